# Menezes (2020), table 6.28 (g1, h1), on its one-mode model.
title: Lightest slab damper for a peak limit, on a level resonance curve
structure:
  type: plate
  size: [6 m, 12 m]
  thickness: 0.07 m
  youngs_modulus: 29 GPa
  poisson_ratio: 0.3
  density: 2500 kg/m^3
  edges: SSSS
  damping: {type: modal, ratio: 9.2 %}
  modes: 1
points:
  centre: {x: 3 m, y: 6 m}
loads:
  - {type: harmonic, at: centre, amplitude: 1 kN, frequency: {mode: 1}}
simulate: {dt: 0.002 s, duration: 8 s}
devices:
  - type: tmd
    at: centre
    mass: {min: 6.3 kg, max: 2500 kg}
    frequency_ratio: {min: 0.6, max: 1.3}
    damping_ratio: {min: 0, max: 50 %}
limits:
  - peak.displacement.centre <= 0.71 mm
  - steady_slope.displacement.centre == 0 m +- 0.001 mm
optimize: {minimize: device.mass, seed: 1}
expect:
  optimize:
    - device.mass <= 1024.6 kg  # best known 1019.51, published 1008.0
