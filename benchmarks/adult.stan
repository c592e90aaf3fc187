// The joint mortality and survival model of Payton et al. (2025) for one colony, with this project's priors.
// It runs on sufficient statistics, vectorized over each year's daily cohorts. The walks are non-centred,
// with their level taken at the run's weighted centre.
functions {
  vector walk(real level, real sigma, vector steps, data vector root_gap, data vector share) {
    vector[rows(share)] path = append_row(0, cumulative_sum(steps .* root_gap));
    return level + sigma * (path - dot_product(share, path));
  }
}
data {
  int years;
  int dams;
  int cohorts;
  array[years] int first;
  array[years] int days;
  array[years, dams] int has_antennas;
  vector[cohorts] share;
  vector[cohorts - years] root_gap;
  array[dams + 1] vector[cohorts] seen;    // The last is anywhere above the last dam.
  array[dams + 1] vector[cohorts] missed;
  array[dams + 2] vector[cohorts] found;   // By the last place seen.
  array[dams + 2] vector[cohorts] lost;
  vector[2] recovery_prior;
}
parameters {
  array[years, dams + 1] real fate_level;  // The last is predation.
  array[dams + 1] vector[cohorts - years] fate_steps;
  vector<lower=0>[years] fate_sigma;
  array[years, dams] real detection_level;
  array[dams] vector[cohorts - years] detection_steps;
  vector<lower=0>[years] detection_sigma;
  vector<lower=0, upper=1>[years] upstream;
  vector<lower=0, upper=1>[years] recovery;
  simplex[dams + 1] shared_split;
  real<lower=0> split_sigma;
  array[years] vector[dams + 1] split_offset;
}
transformed parameters {
  vector[years] predation;
  real log_density = 0;
  for (y in 1:years) {
    int n = days[y];
    int step = first[y] - y + 1;
    vector[dams + 1] split = softmax(log(shared_split) + split_sigma * split_offset[y]);
    array[dams + 1] vector[n] odds;
    vector[n] total = rep_vector(1, n);
    int fates = 1;
    for (f in 1:(dams + 1)) {
      if (f > dams || has_antennas[y, f]) {
        vector[n] log_odds = walk(fate_level[y, f], fate_sigma[y], segment(fate_steps[f], step, n - 1),
                                  segment(root_gap, step, n - 1), segment(share, first[y], n));
        odds[f] = exp(log_odds);
        total += odds[f];
        log_density += log_odds[1];
        fates += 1;
      } else {
        log_density += std_normal_lpdf(fate_level[y, f]) + std_normal_lpdf(detection_level[y, f]);
      }
    }
    log_density -= fates * log(total[1]);  // Dirichlet(1) on the first day.
    vector[n] eaten = odds[dams + 1] ./ total;
    predation[y] = dot_product(segment(share, first[y], n), eaten);

    // Back down the river: the chance of never being seen again, with the tag found or not.
    vector[n] then_found = eaten * (split[dams + 1] * recovery[y]);
    vector[n] then_lost = inv(total) + eaten * (split[dams + 1] * (1 - recovery[y]));
    for (back in 0:(dams + 1)) {
      int j = dams + 2 - back;
      if (j == dams + 1) {
        log_density += sum(segment(seen[j], first[y], n)) * log(upstream[y]);
        then_found *= 1 - upstream[y];
        then_lost *= 1 - upstream[y];
      } else if (j <= dams) {
        if (has_antennas[y, j]) {
          vector[n] log_odds = walk(detection_level[y, j], detection_sigma[y], segment(detection_steps[j], step, n - 1),
                                    segment(root_gap, step, n - 1), segment(share, first[y], n));
          vector[n] log_miss = -log1p_exp(log_odds);
          vector[n] miss = exp(log_miss);
          log_density += logistic_lpdf(log_odds[1] | 0, 1)
                         + dot_product(segment(seen[j], first[y], n), log_odds)
                         + dot_product(segment(seen[j], first[y], n) + segment(missed[j], first[y], n), log_miss);
          then_found = then_found .* miss;
          then_lost = then_lost .* miss + odds[j] ./ total;
        }
        then_found += eaten * (split[j] * recovery[y]);
        then_lost += eaten * (split[j] * (1 - recovery[y]));
      }
      log_density += dot_product(segment(found[j], first[y], n), log(then_found))
                     + dot_product(segment(lost[j], first[y], n), log(then_lost));
    }
  }
}
model {
  target += log_density;
  for (steps in fate_steps) steps ~ std_normal();
  for (steps in detection_steps) steps ~ std_normal();
  for (offsets in split_offset) offsets ~ std_normal();
  fate_sigma ~ std_normal();
  detection_sigma ~ std_normal();
  split_sigma ~ std_normal();
  recovery ~ beta(recovery_prior[1], recovery_prior[2]);
}
