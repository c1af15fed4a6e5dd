# Menezes (2020), table 6.11 (g3), on its one-mode model.
# A damper tuned to the load meets this at any mass, so the answer is the lower bound that was used there.
title: Lightest damper for a steady-state limit
structure:
  type: beam
  length: 2 m
  youngs_modulus: 199.9 GPa
  second_moment: 1.152e-8 m^4
  mass_per_length: 1.3422 kg/m
  supports: [pinned, pinned]
  damping: {type: modal, ratio: 5 %}
  modes: 1
points:
  mid: {x: 1 m}
loads:
  - {type: harmonic, at: mid, amplitude: 100 N, frequency: {mode: 1}}
simulate: {dt: 0.0005 s, duration: 3 s}
devices:
  - type: tmd
    at: mid
    mass: {min: 0.0268 kg, max: 0.67 kg}
    frequency_ratio: {min: 0.6, max: 1.3}
    damping_ratio: {min: 0, max: 50 %}
limits:
  - steady.displacement.mid <= 16.5 mm
optimize: {minimize: device.mass, seed: 1}
expect:
  optimize:
    - device.mass <= 0.02681 kg  # best known 0.0268, published 0.0268
