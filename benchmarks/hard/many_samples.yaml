structure: {type: shear_building, storeys: 10, mass: 360 t, stiffness: 650 MN/m, height: 3 m, damping: {type: modal, ratio: 2 %}}
devices: [{type: tmd, at: 10, mass: 100 t, frequency_ratio: {min: 0.7, max: 1.2}, damping_ratio: {min: 2 %, max: 30 %}}]
loads: [{type: record, file: elcentro_1940_ns_2688.dat, unit: g}]
uncertainty: {structure.stiffness: {cov: 10 %}, samples: 200}
optimize: {minimize: peak.displacement.10, evaluations: 100}
