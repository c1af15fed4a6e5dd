# Menezes (2020), table 6.32 (g1, g2, h1), on its one-mode model.
title: Lightest pair of slab dampers with a flat resonance curve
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
    at: [{x: 3 m, y: 5.2 m}, {x: 3 m, y: 5.8 m}]
    mass: {min: 6.3 kg, max: 2500 kg}
    frequency_ratio: {min: 0.6, max: 1.3}
    damping_ratio: {min: 0, max: 50 %}
limits:
  - peak.displacement.centre <= 0.73 mm
  - steady_slope.displacement.centre == 0 m +- 0.001 mm
  - steady_curvature.displacement.centre <= 0 m
optimize: {minimize: device.mass, seed: 1}
expect:
  optimize:
    - device.mass <= 899 kg  # best known 894.49, published 1122.66
