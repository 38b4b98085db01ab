# Scrapes every cluster that has a discovery file in targets/, beside this file:
#   mosaic run --nodes 4 --metrics-port 9300 --discovery-file targets/shop.json shop.mos
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: mosaic
    # Nodes label their own series. The targets have the same label, for `up`.
    honor_labels: true
    file_sd_configs:
      - files:
          - targets/*.json
    relabel_configs:
      # A cluster is named after its file.
      - source_labels: [__meta_filepath]
        regex: (?:.*/)?([^/]*)\.json
        target_label: cluster
