# Bounds from Rossato (2017), section 5.4.4. The bare roof peak is 0.4626 m with this seed, 0.4619 m there.
title: A damper of the same mass on every storey, 21 variables
structure:
  type: shear_building
  storeys: 10
  mass: 105 t
  stiffness: {unit: MN/m, values: [990, 990, 792, 792, 792, 792, 404.4, 288.6, 185.4, 185.4]}
  height: 3 m
  damping: {type: rayleigh, ratio: 0.5 %, modes: [1, 2]}
devices:
  - type: tmd
    at: all
    shared: [mass_ratio]
    mass_ratio: {min: 0 %, max: 0.3 %}
    mass_basis: total
    stiffness: {min: 300 kN/m, max: 400 kN/m}
    damping: {min: 1 kN*s/m, max: 10 kN*s/m}
loads:
  - type: kanai_tajimi
    ground_frequency: 12 rad/s
    ground_damping: 0.3
    pga: 0.475 g
    duration: 50 s
    dt: 0.02 s
    seed: 1
simulate: {method: newmark, dt: 0.02 s}
optimize: {minimize: peak.displacement.10, seed: 1}
expect:
  optimize:
    - peak.displacement.10 <= 0.16616 m  # best known 0.16370, published 0.1661 for another signal
