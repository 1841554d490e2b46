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
  double batch_history = 4;        // fixed
  double surprise_half_life = 11;
  double untested_surprise = 0.3;
  double date_limit = 1.2;
  double cell_limit = 4.4;
  double cell_slack = 0.018;

  // Ratios
  ByStep lasting_half_life = {49, 18};
  double weekday_half_life = 50;
  double full_weight_cases = 170;
  double tempering = 0.41;
  double unseen_cases = 0.65;
  double unseen_decay = 2.9;
  double weekday_cases = 6.5;
  double pace_cases = 8.6;
  double delay_cases = 42;
  double neighbourhood = 2.5;
  ByStep pace_power = {0.98, 0.6};

  // Levels
  ByStep level_step = {0.028, 0.14};
  ByStep trend_step = {0.01, 0.031};
  ByStep trend_half_life = {8, 1};
  double young_forgetting = 0.5;
  double young_tail = 13;
  double both_ways = 0.5;
  ByStep date_shock = {0.08, 0.06};
  double first_trend = 5;
  double rare_step = 0.0077;
  double trend_limit = 0.3;
  double adaptation = 0.08;
  double adaptation_limit = 12;
  double least_volatility = 0.54;
  double least_level = 0.02;
  double weekday_prior_cases = 20;
  double ratio_noise = 0.59;
  double largest_ratio_error = 0.5;
  double least_ratio_error = 0.15;
  double lasting_surprise = 0.3;
  double small_share = 0.1;
  double own_noise = 0.5;
  ByStep catch_up = {0.25, 0.25};

  // Errors
  ByStep error_half_life = {13, 21};
  double usual_spread = 0.15;
  double prior_errors = 3.4;
  double largest_square = 6;
  double error_floor = 0.03;
  ByStep error_scale = {0.59, 1};
  double level_scale = 1.7;
  double evidence_scale = 1.3;
  double young_variance = 0.19;
  double young_length = 0.85;
  double silence_variance = 0.05;
  double christmas_variance = 0.042;
  double christmas_tail = 0.2;
  double largest_spread = 1.6;
  double tail_start = 0.9;
  double excess_start = 0.93;
  double largest_excess = 0.5;
  double tail_errors = 5;
  ByStep late_tail = {1, 3};
  ByStep withdrawal_tail = {6.6, 3};
  ByStep usual_late = {0.03, 0.021};
  ByStep usual_withdrawal = {0.05, 0.17};
  double openness = 0.38;
  double shortfall_tail = 1.2;
  double low_stretch = 0.34;
  double usual_correlation = 0.6;  // fixed
};

}  // namespace belated
