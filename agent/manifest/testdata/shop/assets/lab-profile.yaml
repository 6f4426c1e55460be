version: 1
seed: 7
behaviours:
  - class: application
    callback: onCreate
    cpu: 20ms
    memory: 8MiB
  - class: .Main
    callback: onResume
    probability: 0.25
    crash: true
tests:
  - class: .CartTest
    name: addsItem
    duration: 1.5s
    outcome: fail
    message: Café closed
