// The joint mortality and survival model going down the river, for one season, with this project's priors.
// It runs on sufficient statistics, as matrices with a column for each week. The walks are non-centred, with
// their level taken at the run's weighted centre.
data {
  int weeks;
  int dams;
  int colonies;
  int further;                             // Reaches that colonies feed in, beyond the first of each.
  int finds;                               // Pairs of a colony and a last place seen that have any tags.
  vector[weeks] share;
  row_vector[weeks - 1] root_gap;
  array[colonies] int first_reach;
  array[further, 2] int further_reach;     // The reach, and the colony.
  matrix[dams + 2, dams + 1] ahead;        // By the last place seen: the reaches that are not behind it.
  matrix[dams + 1, weeks] seen;            // The last is anywhere below the last dam.
  matrix[dams + 2, weeks] lost;
  matrix[dams + 2, weeks] left;            // Barged there, less those that entered there.
  array[finds] int find_place;
  array[finds] int find_colony;
  matrix[finds, weeks] found;
  array[2] vector[colonies] recovery_prior;
}
transformed data {
  int fates = colonies + dams;
  matrix[weeks - 1, weeks] path = rep_matrix(0, weeks - 1, weeks);
  matrix[dams + 2, dams + 1] before = rep_matrix(0, dams + 2, dams + 1);
  array[dams + 1] int place_of = append_array(linspaced_int_array(dams, 1, dams), {dams + 2});
  for (w in 1:(weeks - 1)) {
    path[w, (w + 1):] = rep_row_vector(root_gap[w], weeks - w);
    path[w] -= path[w] * share;
  }
  for (j in 2:(dams + 2)) before[j, :(j - 1)] = rep_row_vector(1, j - 1);
}
parameters {
  vector[fates] fate_level;                // The colonies, and then other deaths in each reach.
  matrix[fates, weeks - 1] fate_steps;
  real<lower=0> fate_sigma;
  vector[dams] detection_level;
  matrix[dams, weeks - 1] detection_steps;
  real<lower=0> detection_sigma;
  real below;
  vector<lower=0, upper=1>[colonies] recovery;
  vector[further] split_log_odds;
}
transformed parameters {
  vector[3] figures;                       // Survival to McNary and to Bonneville, and total predation.
  real log_density;
  {
    matrix[fates + 1, weeks] odds = append_row(exp(rep_matrix(fate_level, weeks) + fate_sigma * (fate_steps * path)),
                                               rep_row_vector(1, weeks));
    matrix[fates + 1, weeks] fate = diag_post_multiply(odds, inv(rep_row_vector(1, fates + 1) * odds));
    matrix[dams + 1, weeks] detection = append_row(
      rep_matrix(detection_level, weeks) + detection_sigma * (detection_steps * path), rep_row_vector(below, weeks));
    matrix[dams + 1, colonies] split = rep_matrix(0, dams + 1, colonies);
    for (c in 1:colonies) split[first_reach[c], c] = 1;
    for (k in 1:further) split[further_reach[k, 1], further_reach[k, 2]] = exp(split_log_odds[k]);
    split = diag_post_multiply(split, inv(rep_row_vector(1, dams + 1) * split));

    // In the first week: Dirichlet(1) on three pooled fates and on each split, and uniform detection.
    log_density = sum(log(fate[:, 1])) - (colonies - 1) * log(sum(fate[:colonies, 1]))
                  - (dams - 1) * log(sum(fate[(colonies + 1):fates, 1])) + logistic_lpdf(detection[:, 1] | 0, 1);
    for (c in 1:colonies) log_density += log(split[first_reach[c], c]);
    for (k in 1:further) log_density += log(split[further_reach[k, 1], further_reach[k, 2]]);

    matrix[dams + 2, weeks] log_unseen = before * -log1p_exp(detection);
    matrix[dams + 1, weeks] unseen = exp(log_unseen[place_of]);
    matrix[colonies, weeks] recovered = diag_pre_multiply(recovery, fate[:colonies]);
    matrix[dams + 1, weeks] dying = fate[(colonies + 1):] + split * fate[:colonies];
    matrix[dams + 2, weeks] reaching = ahead * dying;
    log_density += sum(seen .* detection) + sum(left .* (log(reaching) + log_unseen))
                   + sum(lost .* log(ahead * ((dying - split * recovered) .* unseen)))
                   + sum(found .* log(recovered[find_colony] .* ((ahead[find_place] .* split[:, find_colony]') * unseen)));
    figures = [reaching[4] * share, reaching[6] * share, sum(fate[:colonies] * share)]';
  }
}
model {
  target += log_density;
  to_vector(fate_steps) ~ std_normal();
  to_vector(detection_steps) ~ std_normal();
  fate_sigma ~ std_normal();
  detection_sigma ~ std_normal();
  recovery ~ beta(recovery_prior[1], recovery_prior[2]);
}
