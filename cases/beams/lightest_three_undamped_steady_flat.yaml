# Menezes (2020), table 6.23 (g3, g2, h1), on its one-mode model, with the lower bounds of its g3 rows.
title: Lightest three undamped dampers for a flat steady-state limit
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
    damping_ratio: 0
  - type: tmd
    at: [{x: 0.95 m}, {x: 1.05 m}]
    shared: all
    mass: {min: 0.0134 kg, max: 0.67 kg}
    frequency_ratio: {min: 0.6, max: 1.3}
    damping_ratio: 0
limits:
  - steady.displacement.mid <= 15.1 mm
  - steady_slope.displacement.mid == 0 m +- 0.001 mm
  - steady_curvature.displacement.mid <= 0 m
optimize: {minimize: device.mass, seed: 1}
expect:
  optimize:
    - device.mass <= 0.0539 kg  # best known 0.0536, published 0.1471
