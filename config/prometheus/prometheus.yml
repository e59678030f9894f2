# Use one job for each bench, because each bench has its own certificate and token.
global:
  scrape_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: adtbench-local
    static_configs:
      - targets: ["127.0.0.1:8051"]

  # Create the token with `adtbench credentials FOLDER --viewer prometheus`.
  - job_name: adtbench-2
    scheme: https
    tls_config:
      ca_file: bench-2.pem
    authorization:
      credentials_file: bench-2.token
    static_configs:
      - targets: ["bench-2.example:8051"]
