# SPDX-License-Identifier: GPL-2.0
# Prometheus alert rules for packpim. The first expects the scrape job to be named packpim.
groups:
  - name: packpim
    rules:
      - alert: PackpimDown
        expr: up{job="packpim"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: packpimd does not answer"
      - alert: PackpimInterfaceDown
        expr: packpim_interface_up == 0
        for: 10s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: {{ $labels.interface }} does not work in {{ $labels.family }}"
      - alert: PackpimFlowsSilent
        expr: packpim_flows_silent > 0
        for: 10s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }}: {{ $value }} wanted flows have stopped"
          description: "See 'packpimctl show flows state silent'."
      - alert: PackpimFlowsLosing
        expr: packpim_flows_losing > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: {{ $value }} flows keep losing packets"
          description: "See 'packpimctl show flows state losing', and then 'packpimctl trace'."
      - alert: PackpimRedundancyInUse
        expr: packpim_flows_taken_over + packpim_flows_on_backup > 0
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: {{ $value }} flows depend on a standby or a backup path"
      - alert: PackpimNeighborLost
        expr: packpim_problems{kind="neighbor"} > 0
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: a PIM neighbour has gone"
      - alert: PackpimMsdpPeerDown
        expr: packpim_msdp_peer_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: the MSDP peer {{ $labels.peer }} is not connected"
      - alert: PackpimLimitReached
        expr: packpim_problems{kind="limit"} > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: a limit refuses new state; the log names it"
      - alert: PackpimModuleOutOfRoom
        expr: >-
          increase(packpim_module_pending_overflow_total[5m]) + increase(packpim_module_kept_overflow_total[5m])
          + increase(packpim_module_record_overflow_total[5m]) + increase(packpim_module_no_memory_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: the module has had no room for packets or messages"
      - alert: PackpimConfigurationNotInForce
        expr: packpim_problems{kind="configuration"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }}: the configuration file is not what is running"
