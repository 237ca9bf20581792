# In each test node a deserves the alert, and the others only come close.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: down, but not for a restart or another job
    interval: 1m
    input_series:
      - {series: 'up{job="cliquemesh", instance="a"}', values: 1 0x5}
      - {series: 'up{job="cliquemesh", instance="b"}', values: 1 1 0 0 1 1}
      - {series: 'up{job="other", instance="c"}', values: 0x6}
    alert_rule_test:
      - {alertname: CliquemeshDown, eval_time: 2m}
      - alertname: CliquemeshDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: cliquemesh, instance: a}
            exp_annotations: {summary: a does not answer scrapes.}

  - name: not ready, but not for a slow start
    interval: 1m
    input_series:
      - {series: 'cliquemesh_ready{instance="a"}', values: 0x6}
      - {series: 'cliquemesh_ready{instance="b"}', values: 0x4 1 1}
    alert_rule_test:
      - {alertname: CliquemeshNotReady, eval_time: 4m}
      - alertname: CliquemeshNotReady
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a has not joined and settled; its /readyz says why.}

  - name: unmatched for long, with a search in between
    interval: 1m
    input_series:
      - {series: 'cliquemesh_state{instance="a", pool="p", state="unmatched"}', values: 1x6 0 1x10}
      - {series: 'cliquemesh_state{instance="a", pool="p", state="searching"}', values: 0x6 1 0x10}
      - {series: 'cliquemesh_state{instance="b", pool="p", state="unmatched"}', values: 1x6 0 1x10}
      - {series: 'cliquemesh_state{instance="b", pool="p", state="matched"}', values: 0x6 1 0x10}
      - {series: 'cliquemesh_state{instance="c", pool="p", state="sealed"}', values: 1x18}
    alert_rule_test:
      - {alertname: CliquemeshUnmatched, eval_time: 14m}
      - alertname: CliquemeshUnmatched
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: info, instance: a, pool: p}
            exp_annotations: {summary: a has no clique in pool p; peerctl explain says why.}

  - name: flapping, but not for one burst or a slow drift
    interval: 1m
    input_series:
      - {series: 'cliquemesh_changes_total{instance="a", pool="p"}', values: 0+3x20}
      - {series: 'cliquemesh_changes_total{instance="b", pool="p"}', values: 0 100 200x18}
      - {series: 'cliquemesh_changes_total{instance="c", pool="p"}', values: 0+0.5x20}
    alert_rule_test:
      - {alertname: CliquemeshFlapping, eval_time: 5m}
      - alertname: CliquemeshFlapping
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, pool: p}
            exp_annotations: {summary: The cliques of a in pool p keep changing.}

  - name: a degraded seal, but not for a member's restart
    interval: 1m
    input_series:
      - {series: 'cliquemesh_degraded_cliques{instance="a", pool="p"}', values: 0 1x6 0}
      - {series: 'cliquemesh_degraded_cliques{instance="b", pool="p"}', values: 0 1 1 0x5}
    alert_rule_test:
      - {alertname: CliquemeshSealDegraded, eval_time: 2m}
      - alertname: CliquemeshSealDegraded
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, pool: p}
            exp_annotations: {summary: "A sealed clique of a in pool p misses a member; bring it back, or use peerctl replace."}
      - {alertname: CliquemeshSealDegraded, eval_time: 8m}

  - name: no candidate, but not while a spare starts
    interval: 1m
    input_series:
      - {series: 'cliquemesh_unfilled_cliques{instance="a", pool="p"}', values: 0 1x6 0}
      - {series: 'cliquemesh_unfilled_cliques{instance="b", pool="p"}', values: 0 1 1 0x5}
    alert_rule_test:
      - {alertname: CliquemeshNoCandidate, eval_time: 2m}
      - alertname: CliquemeshNoCandidate
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, pool: p}
            exp_annotations: {summary: "A sealed clique of a in pool p is degraded, and no node fits the vacancy; peerctl status says why."}
      - {alertname: CliquemeshNoCandidate, eval_time: 8m}

  - name: a broken rule, but not while members are relabelled in turn
    interval: 1m
    input_series:
      - {series: 'cliquemesh_violating_cliques{instance="a", pool="p"}', values: 0 1x6 0}
      - {series: 'cliquemesh_violating_cliques{instance="b", pool="p"}', values: 0 1 1 0x5}
    alert_rule_test:
      - {alertname: CliquemeshRuleViolated, eval_time: 5m}
      - alertname: CliquemeshRuleViolated
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, pool: p}
            exp_annotations: {summary: "A sealed clique of a in pool p breaks a rule; peerctl status says which."}
      - {alertname: CliquemeshRuleViolated, eval_time: 8m}

  - name: a lost record, but not at a node that is soon taken back
    interval: 1m
    input_series:
      - {series: 'cliquemesh_lost_cliques{instance="a", pool="p"}', values: 0 1x6 0}
      - {series: 'cliquemesh_lost_cliques{instance="b", pool="p"}', values: 0 1 1 0x5}
    alert_rule_test:
      - {alertname: CliquemeshRecordLost, eval_time: 5m}
      - alertname: CliquemeshRecordLost
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, pool: p}
            exp_annotations: {summary: "a has no record of its sealed clique in pool p; check its data directory."}
      - {alertname: CliquemeshRecordLost, eval_time: 8m}

  - name: few members, but not for two lost of nine or a small cluster
    interval: 1m
    input_series:
      - {series: 'cliquemesh_members{instance="a"}', values: 9 6x10}
      - {series: 'cliquemesh_members{instance="b"}', values: 9 7x10}
      - {series: 'cliquemesh_members{instance="c"}', values: 2x11}
    alert_rule_test:
      - {alertname: CliquemeshFewMembers, eval_time: 5m}
      - alertname: CliquemeshFewMembers
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a has lost a third or more of the members, and sees 6."}

  - name: definitions that differ, but not during a rollout
    interval: 1m
    input_series:
      - {series: 'cliquemesh_mismatched_nodes{instance="a", pool="p"}', values: 2x16}
      - {series: 'cliquemesh_mismatched_nodes{instance="b", pool="p"}', values: 2x10 0x5}
    alert_rule_test:
      - {alertname: CliquemeshPoolDefinitionsDiffer, eval_time: 10m}
      - alertname: CliquemeshPoolDefinitionsDiffer
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, pool: p}
            exp_annotations: {summary: a knows nodes that define pool p otherwise; peerctl status shows how.}

  - name: a certificate with 13 days left, but not one with 15
    interval: 1m
    input_series:
      - {series: 'cliquemesh_certificate_expiry_timestamp_seconds{instance="a"}', values: 1123200x2}
      - {series: 'cliquemesh_certificate_expiry_timestamp_seconds{instance="b"}', values: 1296000x2}
    alert_rule_test:
      - alertname: CliquemeshCertificateExpiring
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: The certificate of a has less than 14 days left.}

  - name: a refused reload, but not one that was soon mended
    interval: 1m
    input_series:
      - {series: 'cliquemesh_reload_refused{instance="a"}', values: 0 1x7}
      - {series: 'cliquemesh_reload_refused{instance="b"}', values: 0 1 1 0x5}
    alert_rule_test:
      - {alertname: CliquemeshReloadRefused, eval_time: 2m}
      - alertname: CliquemeshReloadRefused
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a refused its last reload, and may not survive a restart."}
