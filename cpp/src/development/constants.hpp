#pragma once

#include "belated/triangle.hpp"

namespace belated {

struct ByStep {
  double day, longer;
  double operator()(Step step) const { return step == Step::day ? day : longer; }
};

struct LadderConstants {
  // Releases
  double many_reports = 15;         // fixed
  double trickle = 0.02;            // fixed
  ByStep longest_silence = {7, 2};  // fixed
  double batch_ratio = 2.5;         // fixed
  double batch_deviations = 2;      // fixed
  double batch_history = 10;        // fixed
  double surprise_half_life = 14;
  double untested_surprise = 0.3;
  double date_limit = 1.2;
  double cell_limit = 4;
  double cell_slack = 0.03;

  // Ratios
  ByStep lasting_half_life = {27, 30};
  double weekday_half_life = 50;
  double full_weight_cases = 100;
  double tempering = 0.5;
  double unseen_cases = 0.5;
  double unseen_decay = 4;
  double weekday_cases = 5;
  double pace_cases = 20;
  double delay_cases = 100;
  double neighbourhood = 2.5;
  ByStep pace_power = {0.7, 0.6};

  // Levels
  ByStep level_step = {0.05, 0.14};
  ByStep trend_step = {0.01, 0.04};
  ByStep damping = {0.92, 0.7};
  ByStep date_shock = {0.08, 0.06};
  double first_trend = 5;
  double rare_step = 0.01;
  double trend_limit = 0.3;
  double adaptation = 0.08;
  double adaptation_limit = 5;
  double least_level = 0.02;
  double weekday_prior_cases = 20;
  double ratio_noise = 1;
  double largest_ratio_error = 0.5;
  double least_ratio_error = 0.15;
  double lasting_surprise = 0.3;
  double small_share = 0.1;
  double own_noise = 0.5;
  double catch_up = 0.6;

  // Errors
  ByStep error_half_life = {30, 30};
  double usual_spread = 0.25;
  double prior_errors = 2;
  double largest_square = 6;
  double error_floor = 0.03;
  ByStep error_scale = {1, 1};
  double level_scale = 1;
  double evidence_scale = 1;
  double young_variance = 0.3;
  double young_length = 0.6;
  double silence_variance = 0.05;
  double christmas_variance = 0.1;
  double christmas_tail = 0.2;
  double largest_spread = 1.6;
  double skew = 1;
  double bias = 0.1;
  double tail_start = 0.9;
  double excess_start = 1.3;
  double largest_excess = 0.5;
  double tail_errors = 5;
  ByStep late_tail = {3, 3};
  ByStep withdrawal_tail = {3, 3};
  ByStep usual_late = {0.03, 0.05};
  ByStep usual_withdrawal = {0.05, 0.1};
  double openness = 0.5;
  double shortfall_tail = 0.7;
  double low_stretch = 0.2;
  double usual_correlation = 0.6;  // fixed
};

}  // namespace belated
