@0xb4f1c6d2a97e3358;
# The protocol between the nodes of one mosaic program. These comments are its specification.
#
# Links
# -----
# A link is a reliable, ordered byte stream between two nodes, and there is at most one for each pair. Nothing is
# assumed of the order between two links. A link carries `Frame`s in the standard stream framing, each a single
# segment of at most 1 MiB, or 4 KiB before the handshake is over. A node that gets anything it cannot make sense of
# sends a `refusal` and closes the link.
#
# Every node dials node 0 when it starts. Other links open when they are first needed. A link that has been up is never
# opened again, so what a node receives from another is always a prefix of what that one sent.
#
# The stream is TLS 1.3, or plain TCP on loopback or where the user has opted out. Each end decides from its own
# options and the other's address, and nothing on the wire can change that. TLS authenticates both ends, by certificates
# or by an external PSK with the identity "mosaic": HMAC-SHA256, keyed with the secret, of "mosaic tls psk". The frames
# are the same either way. An acceptor that wants the other kind of stream answers with a plain `refusal`.
# Within a host the dialer may first offer shared memory, which then carries the frames in plain, unless either end
# wants TLS on loopback too. node/host/shm/meeting.hpp specifies the offer.
#
# Objects and names
# -----------------
# An object is an actor or a stream. It lives on one node, its home, for ever. Its name is (home, origin, key), where
# the origin is the node that made the name up:
#   - origin = home: the key is a generation (upper half) and the index of the object's header (lower half).
#   - origin != home: an object that the origin created remotely. The key counts those creations, from 1, and its
#     top bit is set for a stream.
# A node that holds IDs of an object elsewhere has one proxy for it.
#
# Weight
# ------
# An object's home knows how much weight it has given out, and keeps the object until all has come back.
# Invariant: that amount equals the weight in proxies, plus the weight in `Id`s and `release`s in flight, plus one
# export's weight for each `grant` in flight. "One export's weight" is `Hello.exportWeight`. A remotely created object
# has given out that much from the moment that its creator names it.
#
# An item may name an object at its receiver without carrying weight. The sender's proxy holds some, or has asked for
# some earlier on the same link, and its `release` can only come later.
#
# The cluster-wide trace
# ----------------------
# Weight cannot free a cycle that spans nodes. For those, each node traces its own heap while methods go on, and only
# marks cross the links. Node 0 gives each order to all, once all have answered the one before.
#   1. `begin`: take a census. The objects and proxies in it start white; whatever is born later is not white. Then
#      count the references that white objects hold. A root is one with more local references than those: weight
#      makes no root. Whatever reads or changes a white object's references marks it first.
#   2. `mark`, repeatedly: send a `shade` to the home of each proxy that is not white, and follow those that come.
#      When there is nothing left to follow, send a `fence` to each peer that may have a `shade` on its way, or, the
#      first time, any item. When all are answered, tell node 0 whether a mark went out or took effect since the last
#      fences. From `begin` until the second `mark`, whatever an arriving item names is marked.
#   3. `sweep`, once all were calm in one wave: white actors and open streams give up their references. Counting and
#      weight then free them as usual, so no proxy is ever left without its object.
#
# Why that is safe. Say Xavier is white at the sweep. Then:
#   - Only white objects hold him on his node. His counter showed no other holder, and to get a new reference a method
#     would have had to read a white object, which marks it and what it holds.
#   - The same goes for each white proxy of him, and he has no other. That one's `shade` would have come after his
#     census, since it waits for `mark`. It would have come before the end, since it was fenced, and a wave in which
#     it took effect is not calm.
#   - No item that names him is in flight. Alice has found her roots before her first fences. What she sent before
#     those has arrived, and marked what it named. After them she can name only what is not white.
# So no method can reach him again. A cycle that was garbage at `begin`, and that no item in flight named, stays white.
#
# A node that needs its tracer for its own cycles answers `failed`, and node 0 abandons the round. So does a loss.
# After a loss, a white proxy that comes back into use drops its shortcut, as the marks may not have got through.
#
# Losing a node
# -------------
# With `--on-node-loss continue`, node 0 declares Dave lost by sending `lost` to all. Whoever first hears of it, from
# anyone, stops listening to Dave and sends `lost` to all before anything else. So those items cut every link between
# survivors into before and after, and nobody acts on something from after the cut while still before it.
#
# Dave's share of an object's weight cannot just be written off: he may have passed some on. Instead the home notes what
# is out at its cut. Each survivor sends a `claim` for the weight in each of its proxies at its own, and one for any
# weight that then reaches it from before the sender's cut. A `release` that crosses the cut counts as a claim. When
# it has every survivor's `lost` it sends `claimed`. What is unclaimed when the home has all of those, Dave held or was
# being sent. Until then the home's account is only too high. A second loss starts the count afresh.
#
# Proxies for Dave's objects lead to a tombstone. So does an object that he named and whose `create` never came. Every
# probe is sent again, and polls count only the items between survivors.

using Cxx = import "/capnp/c++.capnp";
$Cxx.namespace("mosaic::detail::schema");

struct Frame {
  union {
    batch @0 :Batch;

    # The handshake: hello, challenge, proof, welcome. These fields keep their numbers in every version.
    hello @1 :Hello;
    challenge @2 :Data;   # The acceptor's 32 random bytes.
    proof @3 :Data;       # HMAC-SHA256, keyed with the secret, of "dialer", the hello and the challenge.
                          # Nodes that have certificates may do without a secret, and then the key is empty.
                          # On a link that is plain because it is loopback, it also covers both ends' addresses, so
                          # it cannot be relayed.
    welcome @4 :Welcome;
    refusal @5 :Text;     # Why the sender is closing the link, at any stage.

    # Membership, between node 0 and each other node. These are acted on at once, ahead of batches that wait.
    join @6 :Place;               # Where to dial the sender. An empty host stands for the one that node 0 sees.
    directory @7 :List(Place);    # All nodes have joined, and the program starts.
    stop @8 :Stop;                # Asks node 0 to end the program.
    end @9 :Int32;                # The program is over, with this status. Only node 0 decides that.
    report @10 :List(UInt64);     # The answer to `end`: final metrics. Node 0 then closes the link.

    heartbeat @11 :Void;
    # Sent on every link with no output waiting, five times in each `Hello.nodeTimeout` and at least every 2 s. Any byte
    # is a sign of life, so a heartbeat need not overtake batches. A link or a dial that is silent for the timeout is
    # lost. A node measures silence in its own beats, so time for which it was itself stopped does not count.

    suspicion @12 :Suspicion;
    # With `Hello.survivesLoss`, Alice tells node 0 that she has lost her link to Bob. Without it she sends `stop`.
    # Node 0 expels Bob, unless he is out already. If Bob is alive he suspects Alice too, and the first suspicion to
    # arrive wins: node 0 does not listen to a node that it has expelled. Either way one end of the lost link is out, so
    # the links between the nodes that remain have dropped nothing.

    expulsion @13 :Text;          # Node 0's last frame to a node that is out, with the reason. That node exits.
  }
}

struct Hello {
  version @0 :UInt32;
  fingerprint @1 :Text;   # Of the program.
  nodes @2 :UInt16;
  exportWeight @3 :UInt32;
  from @4 :UInt16;
  to @5 :UInt16;
  incarnation @6 :UInt64;
  # The acceptor's, from the directory; 0 for node 0. A link is thus tied to one process at each end, and so are the
  # IDs on it: a process that is restarted on the same port never receives its predecessor's.
  nonce @7 :Data;         # 32 random bytes.
  nodeTimeout @8 :UInt32; # In milliseconds; 0 for never.
  survivesLoss @9 :Bool;
}

struct Welcome {
  proof @0 :Data;         # As the dialer's, but of "acceptor", or of "crossed" if `crossed` is set.
  crossed @1 :Bool;
  # Alice and Bob may dial each other at once. The connection that the higher number dialled becomes the link, and the
  # other gets `crossed`. Neither sends a batch before its handshake is over, so nothing is lost.
}

struct Place {
  host @0 :Text;
  port @1 :UInt16;
  incarnation @2 :UInt64; # Random, for each process.
}

struct Stop {
  status @0 :Int32;
  reason @1 :Text;        # For node 0 to print, unless the program is already ending.
}

struct Suspicion {
  suspect @0 :UInt16;     # Neither the sender nor node 0.
  reason @1 :Text;
}

struct Batch {
  # A link carries three sequences, and a batch is the next stretch of each. Each item takes the IDs and bytes that it
  # needs from the front of the other two. Those may come in earlier frames than the item, never in later ones, which
  # is how large arguments travel in small frames. One item takes at most 1 GiB, counting 32 bytes for an ID and
  # leaving out the lengths of the parameters themselves.
  items @0 :List(Item);
  ids @1 :List(Id);
  bytes @2 :Data;
  # Arguments, in order and without padding. A number or enum is its little-endian memory, and a bool one byte, 0 or 1.
  # A string or variable-length container is a 32-bit count and its elements. An optional is a bool and perhaps a
  # value. A pair, tuple, array or record is its parts, or one zero byte if it has none. Records that have parts nest
  # at most 256 deep. An ID takes the next of `ids`.
}

struct Id {
  key @0 :UInt64;         # 0 for nil, as are the other fields.
  home @1 :UInt16;
  origin @2 :UInt16;
  isActor @3 :Bool;       # A stream keeps its own name after it is connected, so that its messages keep their order.

  weight @4 :UInt32;
  # The home gives one export's weight. A proxy splits its own. An ID that goes to its home has neither weight nor pin.

  pin @5 :UInt64;
  # When Alice's proxy has too little weight to split, she sends none. She connects a fresh stream to her proxy, and
  # gives Bob its key and a weight of 1 of it. Bob's `acquire` gets weight from the home; when the `grant` comes he
  # releases the stream. Until then the stream keeps Alice's proxy alive, and that the object. Bob's messages go
  # straight to the home all along. If he has a proxy already, he releases the stream at once.
}

struct Item {
  key @0 :UInt64;
  origin @1 :UInt16;
  # The object that the item is about. Its home is the receiver, except in `grant`, where it is the sender.

  union {
    send :group {
      # A message. An open stream buffers it, and a connected one forwards it at once.
      #
      # Carol may learn of an actor from Alice, who created it on Bob's node, and reach Bob before Alice's `create`
      # does. Bob knows from the key that the creation is still to come, and buffers Carol's messages until then.
      #
      # A request has a hidden first argument. Usually that is a 64-bit ticket and the 16-bit number of the requester's
      # node. Exactly one `response` goes there, from the node that runs the request or drops it. For a reply of ID type
      # it is a stream, which that node connects to the result; or, if there is none, to a tombstone: a failed actor.
      #
      # Two methods are the runtime's. 0xffffffff is a request for the ID of the actor that it reaches. 0xfffffffe has a
      # watcher's ID, the 32-bit number of its `down` method, a bool for whether monitoring begins or ends, and the
      # 64-bit number for `watchMoved`, or 0. While it waits in a stream, the watcher is a root of every trace.
      method @2 :UInt32;
      priority @3 :Int8;
      bytes @4 :UInt32;
      ids @5 :UInt32;
    }

    create :group {
      # A constructor's message. The origin is the sender, whose proxy starts with one export's weight.
      method @6 :UInt32;
      priority @7 :Int8;
      bytes @8 :UInt32;
      ids @9 :UInt32;
      anywhere @23 :Bool; # The sender chose this node by load, and wants `pressure` items.
    }

    open @24 :Void;
    # Like `create`, for a stream. A requester opens the stream for a reply of ID type where the request is going, so
    # that its messages to the stream can follow the request without waiting for the reply.

    response :group {
      # The load is the value or, if it failed, two strings: the exception's text, and a line to print if nobody awaits.
      ticket @25 :UInt64;
      bytes @26 :UInt32;
      ids @27 :UInt32;
      failed @28 :Bool;
    }

    inquiry :group {
      # It waits its turn like a message of priority 0, and gets one `finding`.
      ticket @29 :UInt64;
      question @30 :Question;
    }

    finding :group {
      ticket @31 :UInt64;
      value @32 :UInt64;
    }

    pressure :group {
      # Sent when more of the receiver's `anywhere` actors have arrived, and whenever the backlog has halved.
      arrived @33 :UInt64;
      backlog @34 :UInt64;
    }

    connect @10 :Void;
    # Unify this stream with the next ID. The receiver follows both as far as it knows them. Of two streams, the one
    # with the greater name is bound to the other; a stream is always bound to an actor. Only a stream's home binds it,
    # so the receiver may have to send a `connect` of its own. Every forward pointer leads to a smaller name or an
    # actor, so opposite connects by Alice and Bob make no loop.

    probe :group {
      # Travels exactly as a message does. When it reaches an actor, that node sends the asker an `answer`.
      #
      # Alice probes a remote stream with her second message to it. If she sent nothing since, the answer shows that the
      # old route is empty, and she sends to the actor from then on. Otherwise she holds her messages back, probes
      # again, and switches on that answer. Before she forgets the stream she probes the new route too: should she get
      # the stream's ID again, her messages by the old route must not overtake those on the new.
      ticket @11 :UInt64;
      asker @12 :UInt16;
    }

    answer @13 :UInt64;   # A probe's ticket. The next ID is the actor. Ignored if the asker's proxy is gone.
    release @14 :UInt64;  # Weight comes back: all of an unreferenced proxy's, or a surplus.
    acquire @15 :Void;    # Asks for a `grant`.
    grant @16 :Void;      # One export's weight, for the proxy that asked. That proxy stays until it comes.

    held @17 :Void;       # During `audit`: a global on some node holds this object.

    remains @55 :UInt32;
    # During `reportLeaks`, to node 0 and ahead of the `tally`: the graph of what leaked on the sender, from which node 0
    # prints chains of references. It takes this many bytes, encoded as runtime/inspection/heap_graph.hpp says.

    poll @18 :Task;
    # From node 0 to all, in waves. The receiver does the task and, once it has nothing to run or reclaim, sends a
    # `tally`. When one wave's total of items sent equals the previous wave's total of items received, nothing was
    # running or in flight between them. Polls, tallies, `pressure`, `signal`, `shade`, `chase` and `remains` are not counted. A
    # node with a timer is not quiet. Nor is node 0 while it leads a trace, and it distrusts the waves that overlap one.
    #
    # A quiet node can still trace on its clock, and release what that frees or fail the requests in it. If no method
    # awaits, none can run as a result, so a node that has been torn down ignores such items. If one does, or leaks
    # are checked, node 0 first leads traces until nothing changes. Methods that still await are then deadlocked.

    tally :group {
      sent @19 :UInt64;
      received @20 :UInt64;
      changes @21 :UInt64; # Objects freed and messages run, so far.
      failed @22 :Bool;
      awaiting @35 :Bool;
      heldUp @51 :Bool;    # Back-pressure is holding an actor. If all is quiet, `relax` follows.
    }

    chase :group {
      # Looks for a cycle of waits, backwards: the sender has an actor that cannot run, and holds the request with this
      # ticket (in `key`) or the one that is to connect this stream. The receiver goes on from whoever waits for that.
      # Ignored if the ticket or the stream is gone.
      wait @50 :UInt64;   # What the starter knows the mute or the wait by.
      serial @56 :UInt64; # Rises with each chase of one starter, so that none passes a mute twice.
      hops @57 :UInt32;
      starter @58 :UInt16;
      isForStream @59 :Bool;
      purpose @60 :Purpose;
    }

    signal :group {
      round @36 :UInt64;
      cue @37 :Cue;
    }

    shade @38 :Void;      # The sender's proxy of this object is alive. Ignored if the object is gone.

    lost :group {
      sweptRound @39 :UInt64;
      # The last round for which node 0 ordered the sweep. That order may be overtaken, and a watcher that the round
      # found to be garbage must not be woken by this loss.
      node @40 :UInt16;
    }

    claim @41 :UInt64;
    claimed @42 :Void;

    custody :group {
      # Only with `continue`: a reply is to fail if `holder` is lost. With a ticket it goes to the requester, from a node
      # that passes the request on. With a ticket of 0 it goes to a stream's home, which counts beginnings less ends:
      #   - That a node has the stream's request is told by its sender and by itself, and counted apart, as either may
      #     be lost. `open` stands for both. One end takes from both: its own when it answers, or else that of the node
      #     which the request reaches next.
      #   - The home of a stream that is bound to this one counts once, for ever: its reply may be what this awaits.
      ticket @43 :UInt64;
      holder @44 :UInt16;
      begins @45 :Bool;
    }

    watchMoved :group {
      # Only with `continue`. The receiver's actor has a `monitor` of this number, which is on its way to this object or,
      # if the sender is its home, has come. The receiver gives the notice itself if that node is lost.
      key @46 :UInt64;
      origin @47 :UInt16;
      home @48 :UInt16;
      isActor @49 :Bool;
      number @52 :UInt64;
    }

    watchEnded :group {
      number @53 :UInt64;
      isNotice @54 :Bool; # It ends only when the next `send` has come, which is the notice.
    }
  }
}

enum Purpose {
  mute @0;     # Follows awaits and mutes. If it comes back, the muted actor runs the messages that it has.
  deadlock @1; # Follows awaits without a timeout. If it comes back, `report` follows.
  report @2;   # Each method that it reaches is named as deadlocked, once.
}

enum Task {
  count @0;
  relax @1;               # Raise the limits of congested actors, and give every receipt that is due.
  tearDown @2;            # Run the remaining destructors.
  audit @3;               # Send `held` for what globals hold, and `release` for every proxy.
  reportLeaks @4;
}

enum Cue {
  # From node 0.
  begin @0;
  beginSurvey @1;         # The same, for `mosaic::collect`: also flag every object as older than the call.
  mark @2;
  sweep @3;
  abandon @4;             # It is not answered.

  fence @5;
  fenced @6;              # The answer, at once.

  # To node 0.
  wanted @7;              # Exported objects are piling up. `round` is the last that the sender took part in.
  calm @8;
  active @9;
  failed @10;
}

enum Question {
  countActors @0;
  echo @1;                # Its answer shows that all before it on the link has arrived.
  collect @2;             # To node 0: lead a collection, and answer when it is over.

  settle @3;
  # One of node 0's rounds in a collection. The node frees what counting has found, asks `echo` of each node that it has
  # sent anything since its last round, and then answers whether it has freed a flagged object.
}
