version: 1
seed: 7
behaviours:
  - {class: application, callback: onCreate, cpu: 1ms, memory: 1MiB}
  - {class: .Main, callback: onCreate, io: 4KiB, start_service: .Sync}
  - {callback: onPause, probability: 0.5, hang: 1ms}
tests:
  - {class: .LoginTest, name: opens, duration: 1ms}
  - {class: .LoginTest, name: refuses, outcome: fail, message: expected an error}
