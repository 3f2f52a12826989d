_target_: sica.SICALiNGAM
orientation: row_is_effect
cost: 5
alpha: cv
lam: 0.1
escalate: true
solver: newton
shown: {label: sICA-LiNGAM, colour: "#D55E00", marker: "o", place: 5, ours: true}
