title: The lightest damper for a footbridge under a walker

# A bare number is SI. Any number may carry a unit, and a frequency must.
structure:
  type: beam
  length: 36 m                  # or spans: [30 m, 36 m], with a support for each joint
  youngs_modulus: 210 GPa
  second_moment: 0.014 m^4
  mass_per_length: 1100 kg/m
  supports: [pinned, pinned]    # pinned, fixed or free
  damping: {type: modal, ratio: 0.5 %}

points:
  mid: {x: 18 m}

devices:
  - type: tmd
    at: mid
    # A range is a design variable, which `tmd optimize` chooses.
    mass: {min: 20 kg, max: 2000 kg}
    frequency_ratio: {min: 0.8, max: 1.1}
    damping_ratio: {min: 2 %, max: 30 %}

loads:
  - type: walking
    weight: 750 N
    frequency: {mode: 1}        # the worst pace: in step with the bridge
    load_factors: [0.4, 0.1]    # the harmonics of a footfall, over the weight
    speed: 1.5 m/s
    from: {x: 0 m}
    to: {x: 36 m}

uncertainty:
  loads.frequency: [0.95, 0.975, 1, 1.025, 1.05]   # a damper must serve at other paces too

limits:
  - max(peak.acceleration.mid) <= 0.15 m/s^2
  - max(peak.stroke) <= 30 mm

simulate: {duration: 30 s}

optimize:
  minimize: device.mass
