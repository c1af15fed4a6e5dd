# The most storeys that the manual allows.
structure: {type: shear_building, storeys: 300, mass: 60.0 t, stiffness: 7000.0 MN/m, height: 0.4 m, damping: {type: modal, ratio: 1 %}}
loads: [{type: wind, speed: 25 m/s, terrain: III, width: 36 m, force_coefficient: 1.3}]
