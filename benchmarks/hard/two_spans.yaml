# About 5,780 kg meets the limits.
title: Canal footbridge, vertical
structure:
  type: beam
  spans: [38 m, 44 m]
  youngs_modulus: 210 GPa
  second_moment: 0.032 m^4
  mass_per_length: 1450 kg/m
  supports: [pinned, pinned, pinned]
  damping: {type: modal, ratio: 0.4 %}
devices:
  - {type: tmd, name: long, mode: 1, at: {x: {min: 50 m, max: 72 m}}, mass: {min: 100 kg, max: 8 t},
     frequency_ratio: {min: 0.8, max: 1.2}, damping_ratio: {min: 2 %, max: 25 %}}
  - {type: tmd, name: short, mode: 2, at: {x: {min: 10 m, max: 28 m}}, mass: {min: 100 kg, max: 8 t},
     frequency_ratio: {min: 0.8, max: 1.2}, damping_ratio: {min: 2 %, max: 25 %}}
loads:
  - {type: crowd, class: TC3, width: 3.5 m}
uncertainty: {structure.stiffness: [0.9025, 1, 1.1025]}
limits:
  - {code: HIVOSS, class: CL1}
  - max(band.stroke) <= 40 mm
optimize: {minimize: device.mass}
expect:
  optimize:
    - device.mass <= 5840 kg
