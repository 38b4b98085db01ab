# promtool test rules alerts_test.yml
rule_files:
  - alerts.yml
evaluation_interval: 1m

tests:
  - name: a heap that grows, beside one that saws, one that steps up once and one that creeps
    interval: 1m
    input_series:
      - series: mosaic_heap_bytes{cluster="shop", node="0"}
        values: 1e8+4e6x90
      - series: mosaic_heap_bytes{cluster="shop", node="1"}
        values: >-
          1e8+1e8x8 1e8+1e8x8 1e8+1e8x8 1e8+1e8x8 1e8+1e8x8 1e8+1e8x8 1e8+1e8x8 1e8+1e8x8 1e8+1e8x8 1e8+1e8x8
      - series: mosaic_heap_bytes{cluster="shop", node="2"}
        values: 1e8+0x19 9e9+0x70
      - series: mosaic_heap_bytes{cluster="shop", node="3"}
        values: 1e8+1e6x90
    alert_rule_test:
      - {eval_time: 35m, alertname: MosaicHeapGrowing}
      - eval_time: 65m
        alertname: MosaicHeapGrowing
        exp_alerts:
          - exp_labels: {severity: warning, cluster: shop, node: "0"}
            exp_annotations:
              summary: The heap of node 0 of shop has been growing for 30 minutes.
              description: mosaic top shows which class grows, and mosaic inspect what keeps it alive.

  - name: one long pause among millions, beside short ones alone
    interval: 1m
    input_series:
      - series: mosaic_gc_pause_seconds_count{cluster="shop", node="0", phase="trace"}
        values: 0+1000000x9 10000001+1000000x20
      - series: mosaic_gc_pause_seconds_bucket{cluster="shop", node="0", phase="trace", le="0.1"}
        values: 0+1000000x30
      - series: mosaic_gc_pause_seconds_count{cluster="shop", node="1", phase="trace"}
        values: 0+1000000x30
      - series: mosaic_gc_pause_seconds_bucket{cluster="shop", node="1", phase="trace", le="0.1"}
        values: 0+1000000x30
      - series: mosaic_gc_pause_seconds_bucket{cluster="shop", node="1", phase="trace", le="0.01"}
        values: 0+900000x30
    alert_rule_test:
      - {eval_time: 9m, alertname: MosaicLongPauses}
      - eval_time: 11m
        alertname: MosaicLongPauses
        exp_alerts:
          - exp_labels: {severity: warning, cluster: shop, node: "0"}
            exp_annotations:
              summary: Node 0 of shop has paused for more than 100 ms.
              description: Look for a huge container of IDs, a slow destructor, the heap limit or an overloaded host.
      - {eval_time: 16m, alertname: MosaicLongPauses}

  - name: a lasting backlog, beside bursts and a short queue
    interval: 1m
    input_series:
      - series: mosaic_queue_depth{cluster="shop", node="0"}
        values: 50000+0x9 0+0x5
      - series: mosaic_queue_depth{cluster="shop", node="1"}
        values: 1e6 1e6 1e6 0 1e6 1e6 1e6 0 1e6 1e6 1e6 0
      - series: mosaic_queue_depth{cluster="shop", node="2"}
        values: 10000+0x15
    alert_rule_test:
      - {eval_time: 4m, alertname: MosaicBacklog}
      - eval_time: 6m
        alertname: MosaicBacklog
        exp_alerts:
          - exp_labels: {severity: warning, cluster: shop, node: "0"}
            exp_annotations:
              summary: More than 10,000 messages have been waiting on node 0 of shop for 5 minutes.
              description: Its actors get messages faster than they handle them, or one awaits a reply that does not come.
      - {eval_time: 11m, alertname: MosaicBacklog}

  - name: a loss is one alert for its cluster, and none for another
    interval: 1m
    input_series:
      - series: mosaic_nodes_lost_total{job="mosaic", cluster="shop", node="0"}
        values: 0 0 0 1 1
      - series: mosaic_nodes_lost_total{job="mosaic", cluster="shop", node="1"}
        values: 0 0 0 1 1
      - series: mosaic_nodes_lost_total{job="mosaic", cluster="bank", node="0"}
        values: 0 0 0 0 0
    alert_rule_test:
      - {eval_time: 2m, alertname: MosaicNodeLost}
      - eval_time: 3m
        alertname: MosaicNodeLost
        exp_alerts:
          - exp_labels: {severity: critical, job: mosaic, cluster: shop}
            exp_annotations:
              summary: shop has gone on without 1 of its nodes.
              description: Node 0 has printed the cause.

  - name: a node that stays down, beside one that misses a scrape and one whose program ends
    interval: 1m
    input_series:
      - series: up{job="mosaic", cluster="shop", node="0"}
        values: 1 1 0 0 0
      - series: up{job="mosaic", cluster="shop", node="1"}
        values: 1 1 1 0 1
      - series: up{job="mosaic", cluster="bank", node="0"}
        values: 1 1 0 stale
      - series: up{job="other"}
        values: 0 0 0 0 0
    alert_rule_test:
      - {eval_time: 2m, alertname: MosaicNodeDown}
      - eval_time: 3m
        alertname: MosaicNodeDown
        exp_alerts:
          - exp_labels: {severity: critical, job: mosaic, cluster: shop, node: "0"}
            exp_annotations:
              summary: Node 0 of shop has not answered for a minute.
              description: It is dead, stopped or cut off from Prometheus.
