# Friction that never slips.
structure: {type: beam, length: 60 m, youngs_modulus: 210 GPa, second_moment: 0.04309944 m^4, mass_per_length: 340 kg/m, supports: [fixed, free], damping: {type: modal, ratio: 0.2 %}}
points: {top: {x: 60 m}}
devices: [{type: tmd, at: top, mass: 200 kg, frequency: 0.78 Hz, friction: 1e5}]
loads: [{type: vortex, diameter: 2 m}]
