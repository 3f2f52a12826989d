_target_: sica_bench.datasets.feedback.feedback
network:
  - Network1_amp
  - Network2_amp
  - Network3_amp
  - Network4_amp
  - Network5_amp
  - Network5_cont
  - Network5_cont_p3n7
  - Network5_cont_p7n3
  - Network6_amp
  - Network6_cont
  - Network7_amp
  - Network7_cont
  - Network8_amp_amp
  - Network8_amp_cont
  - Network8_cont_amp
  - Network9_amp_amp
  - Network9_amp_cont
  - Network9_cont_amp
first_subject: 1 # or 11
url: https://raw.githubusercontent.com/cmu-phil/example-causal-datasets/a23adc349a23fc34d258193b45c60522ca6355b4/simulated/feedbacks
