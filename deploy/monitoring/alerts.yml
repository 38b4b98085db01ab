groups:
  - name: mosaic
    rules:
      # A heap rises and falls with each collection, so this follows its low points.
      - alert: MosaicHeapGrowing
        expr: min_over_time(mosaic_heap_bytes[10m]) - min_over_time(mosaic_heap_bytes[10m] offset 10m) > 16 * 2^20
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: The heap of node {{ $labels.node }} of {{ $labels.cluster }} has been growing for 30 minutes.
          description: mosaic top shows which class grows, and mosaic inspect what keeps it alive.

      # A quantile would miss one long pause among millions of short ones.
      - alert: MosaicLongPauses
        expr: |
          sum without (phase) (
            increase((mosaic_gc_pause_seconds_count - ignoring (le) mosaic_gc_pause_seconds_bucket{le="0.1"})[5m:15s])
          ) > 0
        labels:
          severity: warning
        annotations:
          summary: Node {{ $labels.node }} of {{ $labels.cluster }} has paused for more than 100 ms.
          description: Look for a huge container of IDs, a slow destructor, the heap limit or an overloaded host.

      - alert: MosaicBacklog
        expr: mosaic_queue_depth > 10000
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: More than 10,000 messages have been waiting on node {{ $labels.node }} of {{ $labels.cluster }} for 5 minutes.
          description: Its actors get messages faster than they handle them, or one awaits a reply that does not come.

      # A lost node never comes back, so this lasts as long as the program.
      - alert: MosaicNodeLost
        expr: max by (job, cluster) (mosaic_nodes_lost_total) > 0
        labels:
          severity: critical
        annotations:
          summary: '{{ $labels.cluster }} has gone on without {{ $value }} of its nodes.'
          description: Node 0 has printed the cause.

      - alert: MosaicNodeDown
        expr: up{job="mosaic"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: Node {{ $labels.node }} of {{ $labels.cluster }} has not answered for a minute.
          description: It is dead, stopped or cut off from Prometheus.
