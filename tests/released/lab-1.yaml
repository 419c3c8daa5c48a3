# Format 1, with every kind of key.
version: 1
name: format-1
hop_limit: 16
metrics: {energy: additive, risk: loss, uptime: multiplicative, buffer: bottleneck}
defaults: {delay: 1, cost: 1, energy: 1, risk: 1%, uptime: 0.99, buffer: 10, bandwidth: 100}
protocol: {hello: 500ms, dead: 2s, adverts: {name: threshold, change: 5%}}
classes:
  voice: {bounds: {delay: 40, risk: 5%, uptime: 0.9, buffer: 5}, priority: 1, avoid: [satellite]}
  bulk: {bounds: {delay: 400}, minimize: cost, protection: dedicated, backup: {method: disjoint}}
  rough: {bounds: {delay: 40, energy: 9}, algorithm: {name: tamcra, k: 2}}
routers:
  no: {location: [59.9, 10.7]}
  010: {position: [1, 2], protocol: {compute_delay: 10ms}}
  Zürich: {algorithm: samcra}
  leaf:
links:
  - {ends: [no, 010], delay: 5, jitter: 1, loss: 0, measure: [delay]}
  - {ends: [no, 010], id: sat, delay: 250ms, cost: 5, tags: [satellite], reverse: {bandwidth: 2Mbps}}
  - {ends: [010, Zürich], id: land, queue: 50, duplicate: 1%, reorder: 0, corrupt: 0}
  - {ends: [no, Zürich], cost: 9, delay: 20}
  - {ends: [Zürich, leaf], oneway: true}
traffic:
  - {from: no, to: leaf, class: voice, mode: active-samcra, expect: {verdict: delivered, route: [no, Zürich, leaf]}}
  - {from: leaf, to: no, bounds: {delay: 9}, mode: source, expect: no-route}
  - {from: no, to: Zürich, class: rough, at: 0.95, rate: 50, duration: 0.1, arrivals: poisson, size: 200}
  - {from: no, to: Zürich, demand: backup, at: 1.2}
events:
  - {at: 1s, link: land, state: down, for: 300ms}
  - {at: 1.5s, link: sat, set: {delay: 300}, from: no}
  - {at: 2s, router: leaf, state: down, for: 10ms, every: 100ms, count: 2}
  - {at: 2.5s, partition: [leaf], state: silent, for: 10ms}
  - {at: 2.6s, attack: {by: degree, routers: 1}, for: 10ms}
demands:
  - {id: backup, from: no, to: Zürich, class: bulk, bandwidth: 2, max_hops: 3, hold: 2s}
tunnels:
  - {from: no, to: Zürich, listen: 5000, deliver: 5001, class: voice}
