title: The lightest pendulum for comfort in a tower, checked in a storm and in earthquakes

# A number with no unit is in SI. Any number may carry a unit, and a frequency must.
structure:
  type: shear_building
  storeys: 30
  mass: 600 t
  stiffness: 700 MN/m
  height: 4 m
  damping: {type: modal, ratio: 1 %}

devices:
  - type: pendulum
    at: 30                                    # the top storey
    # A range is a design variable, which `tmd optimize` chooses.
    mass: {min: 20 t, max: 400 t}
    frequency_ratio: {min: 0.9, max: 1.05}
    damping_force: {min: 20 kN, max: 2 MN}   # at 1 m/s
    damping_exponent: 2                       # soft in a breeze, and firm in a storm
    stop_gap: 0.4 m
    stop_stiffness: 20 MN/m
    stop_damping: 500 kN*s/m

load_cases:
  one_year:
    # Sway across the wind governs. Add a load case with `wind` for the gusts along it.
    loads: [{type: across_wind, speed: 18.5 m/s, terrain: III, width: 36 m, depth: 36 m}]
    limits: [{code: ISO 10137, use: residence}]
  storm:
    loads:
      - {type: wind, speed: 28 m/s, terrain: III, width: 36 m, force_coefficient: 1.3}
      - {type: across_wind, speed: 28 m/s, terrain: III, width: 36 m, depth: 36 m}
    limits: [extreme.stroke <= 0.38 m]        # clear of the stops
  quake:
    damping: {type: modal, ratio: 2.5 %}
    loads: [{type: matched, target: {code: EN 1998-1, shape: 1, ground: C, pga: 0.2 g}}]
    limits: [max(peak.stroke) <= 0.5 m]       # the buffers have 0.1 m of travel

optimize:
  minimize: device.mass
