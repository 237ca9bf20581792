# Alert rules for peerd. docs/operate/monitoring.md says what to do about each.
groups:
  - name: cliquemesh
    rules:
      - alert: CliquemeshDown
        expr: up{job="cliquemesh"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      - alert: CliquemeshNotReady
        expr: cliquemesh_ready == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has not joined and settled; its /readyz says why."

      # Going from searching to unmatched and back must not restart the clock.
      - alert: CliquemeshUnmatched
        expr: max without (state) (cliquemesh_state{state=~"searching|unmatched"}) == 1
        for: 15m
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.instance }} has no clique in pool {{ $labels.pool }}; peerctl explain says why."

      # The wait outlasts the window, so one burst, however large, never fires.
      - alert: CliquemeshFlapping
        expr: increase(cliquemesh_changes_total[5m]) > 5
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "The cliques of {{ $labels.instance }} in pool {{ $labels.pool }} keep changing."

      - alert: CliquemeshSealDegraded
        expr: cliquemesh_degraded_cliques > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "A sealed clique of {{ $labels.instance }} in pool {{ $labels.pool }} misses a member; bring it back, or use peerctl replace."

      # The member is overdue already, so the wait only allows for a spare that is starting.
      - alert: CliquemeshNoCandidate
        expr: cliquemesh_unfilled_cliques > 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "A sealed clique of {{ $labels.instance }} in pool {{ $labels.pool }} is degraded, and no node fits the vacancy; peerctl status says why."

      - alert: CliquemeshRuleViolated
        expr: cliquemesh_violating_cliques > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "A sealed clique of {{ $labels.instance }} in pool {{ $labels.pool }} breaks a rule; peerctl status says which."

      # The partners report a degraded seal, while this node is up and looks healthy.
      - alert: CliquemeshRecordLost
        expr: cliquemesh_lost_cliques > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has no record of its sealed clique in pool {{ $labels.pool }}; check its data directory."

      # A node's own past is the yardstick, so this works where one node is scraped.
      - alert: CliquemeshFewMembers
        expr: cliquemesh_members <= max_over_time(cliquemesh_members[6h]) * 2 / 3
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has lost a third or more of the members, and sees {{ $value }}."

      - alert: CliquemeshPoolDefinitionsDiffer
        expr: cliquemesh_mismatched_nodes > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} knows nodes that define pool {{ $labels.pool }} otherwise; peerctl status shows how."

      - alert: CliquemeshCertificateExpiring
        expr: cliquemesh_certificate_expiry_timestamp_seconds - time() < 14 * 24 * 3600
        labels:
          severity: warning
        annotations:
          summary: "The certificate of {{ $labels.instance }} has less than 14 days left."

      - alert: CliquemeshReloadRefused
        expr: cliquemesh_reload_refused == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} refused its last reload, and may not survive a restart."
