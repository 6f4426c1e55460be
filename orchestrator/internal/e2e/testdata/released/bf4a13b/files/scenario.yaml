version: 1
name: Morning rush
seed: 1
fleet: phones
mix:
  - {target: com.example.notes, mode: cold, weight: 3}
  - {target: org.lab.sample/.DetailActivity, mode: warm, caller: shell}
stages:
  - {warmup: true, count: 2, concurrency: 1}
  - {duration: 300ms, rate: 10, ramp_to: 20, arrivals: poisson}
  - {count: 20, concurrency: 2}
faults:
  - {at: 10ms, kind: slow-link, count: 1, duration: 50ms}
thresholds: [p50<1m, failed=0]
