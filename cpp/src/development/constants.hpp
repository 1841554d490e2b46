#pragma once

#include "data/by_step.hpp"

namespace belated {

inline constexpr Index week = 7;

// Half-lives and lengths are in steps, and deviations are relative to a count. A prior is given as
// the number of cases, or of past errors, that it is worth. bench/tuning.py chooses the values that
// are not marked as fixed, and tests each term that has a value at which it is off.
struct LadderConstants {
  // A release is missed if at most a `trickle` of `many_reports` or more comes, until the silence
  // has lasted so long that it must be real.
  double many_reports = 15;         // Fixed.
  double trickle = 0.02;            // Fixed.
  ByStep longest_silence = {7, 2};  // Fixed.
  // A batch has this many times the expected late reports, and `many_reports` more. That must also
  // be so many deviations of the usual surprise, after so many steps of reporting.
  double batch_ratio = 2.5;     // Fixed.
  double batch_deviations = 2;  // Fixed.
  double batch_history = 4;     // Fixed.
  // Within this many steps of the first report, a batch is no cause for a warning.
  ByStep start_up = {14, 6};  // Fixed.
  // The surprise is the variance of the log of a date's late reports over the expected ones.
  double surprise_half_life = 14;
  double untested_surprise = 0.39;
  // The expected late reports follow each date's own count, once it is well over this many cases.
  // So a surge of new cases is not taken for a batch.
  double own_cases = 10;  // Fixed.
  // Beyond this many deviations, a report date counts for less in the ratios. Poisson noise is
  // allowed for several times over, because it is skewed and limiting it would bias them.
  double date_limit = 1.2;   // Off at 1000.
  double poisson_slack = 4;  // Fixed.
  // So does a cell beyond this multiple of its expected reports, plus this share of its date's
  // count.
  double cell_limit = 4.4;   // Off at 1000.
  double cell_slack = 0.04;  // Off at 0.
  // The pace may have changed if the late reports of up to so many steps are this many deviations
  // from the expected ones. One deviation more, and a tail allows for all of the change, which it
  // reaches this far beyond its start.
  ByStep longest_change = {7, 1};  // Fixed.
  double change_deviations = 2;    // Fixed. Off at 1000.
  double change_reach = 0.6;       // Fixed.
  // The usual pace is known once the surprise rests on this many well-filled releases.
  double settled_surprises = 5;  // Fixed.
  // A warning names such a change if it is one of `many_reports`, and would move the latest count
  // by this share.
  double notable_change = 0.2;  // Fixed.

  // The lasting ratios. Until it has been seen, a delay's ratio is that of a distribution which
  // thins out at this rate over the length of max_delay.
  ByStep lasting_half_life = {49, 18};
  double unseen_cases = 0.65;
  double unseen_decay = 2.9;
  // The prior that a weekday's multiplier is the same at all delays.
  double weekday_cases = 6.5;
  // The pace is the recent reports over what the lasting ratios predict. The priors are that it is
  // 1, and that a delay's is that of the delays within a factor of `neighbourhood`.
  double pace_cases = 8.6;
  double delay_cases = 42;
  double neighbourhood = 2.5;
  // A change of pace partly lasts and partly passes.
  ByStep pace_power = {0.88, 0.6};  // Off at 0.

  // The deviations of one step's change in the level and in its growth rate, and of a single date.
  ByStep level_step = {0.022, 0.14};
  ByStep trend_step = {0.01, 0.031};  // Off at 0.
  ByStep date_shock = {0.08, 0.06};   // Off at 0.
  ByStep trend_half_life = {8, 0.8};
  // The deviation of the first growth rate, in trend steps.
  double first_trend = 5;  // Off at 0.
  // The most that one date's surprise can say about the growth rate.
  double trend_limit = 0.23;  // Off at 1000.
  // A level of few cases changes faster: this variance, over the level, is added at each step.
  double rare_step = 0.005;  // Off at 0.
  double least_level = 0.02;
  // Those variances are multiplied by a volatility, which follows the squares of the filter's
  // standardised errors at this rate.
  double adaptation = 0.08;  // Off at 0.
  double largest_adapting_square = 12;
  double least_volatility = 0.54;
  // The prior that all reference weekdays have the same level.
  double reference_weekday_cases = 32;

  // The variance of the share that is in. It has a part from the scatter of single dates' growth,
  // in which no error counts for more than `largest_ratio_error`, and a part from the surprise,
  // which doubles when only `small_share` is in.
  double scatter_scale = 0.59;  // Off at 0.
  double largest_ratio_error = 0.5;
  double surprise_scale = 0.3;  // Off at 0.
  double small_share = 0.1;     // Off at 0.
  // A date's count conflicts with the dates before it beyond this squared standardised error.
  double conflict_square = 4;  // Fixed. Off at 1000000.
  // A warning names a conflict whose deviation is this share of the count, and `many_reports`.
  double notable_conflict = 0.3;  // Fixed.
  // The part of a date's shortfall that is still to come.
  double catch_up = 0.25;  // Off at 0.

  // The spread of the usual errors, from past ones. An error counts for at most `largest_square`
  // variances, and `error_floor` keeps noisy errors in play when the estimate is near 0.
  ByStep error_half_life = {13, 13};
  double usual_spread = 0.09;
  double prior_errors = 3.4;
  double largest_square = 4.8;
  ByStep error_floor = {0.03, 0.4};
  // The multiples of that variance, and of the level's, that make up the whole.
  ByStep error_scale = {0.74, 0.8};
  double level_scale = 1.8;
  // Beyond this, the cube of a normal variate is no longer like a gamma one.
  double largest_spread = 1.2;

  // The tails start this many deviations out, and steepen beyond 2. The lower one also stretches
  // the usual errors.
  ByStep tail_start = {1.05, 0.9};
  double far_tail = 6;        // Fixed, by the coverage of sums.
  double low_stretch = 0.34;  // Off at 0.
  // Past errors beyond that start are rare ones. Each counts for at most this share of its date's
  // count, and their mean is multiplied to give the slope of a tail.
  double largest_excess = 0.38;
  double mean_excess_scale = 4;  // Off at 0.
  // A slope is at least the size that this share of all errors reached.
  double recurring_share = 0.07;  // Fixed.
  // The other parts of the slopes shrink with this power of the share that is still to come.
  ByStep openness = {0.35, 0.33};
  // Shares of the count: for a batch where none has been seen, and for data that are revised.
  double unseen_batch = 0.01;           // Fixed.
  ByStep revision_tail = {0.04, 0.12};  // Off at 0.
  // A date that is below the ones before it may yet reach them.
  double shortfall_tail = 1.5;  // Off at 0.

  // A young series has more variance, and a tail of so many cases. Both fade over this share of
  // max_delay.
  double young_variance = 0.12;  // Off at 0.
  double young_tail = 13;        // Off at 0.
  double young_length = 1.3;
  // So has any series within this many days of 29 December, when reporting slows in most systems.
  // The variance does not help the score, but keeps the intervals honest on both sides.
  double christmas_variance = 0.026;   // Fixed.
  double christmas_days = 11;          // Fixed.
  ByStep christmas_tail = {0.1, 0.2};  // Off at 0.

  // Reporting is calm if its surprise, beyond this multiple of Poisson noise, has stayed well under
  // `calm_surprise`. The prior is one step's surprise, so calm has to be shown over some weeks.
  // These four are set by the coverage of simulated epidemics, in bench/renewal.py.
  double calm_slack = 1.5;      // Fixed.
  double calm_surprise = 0.01;  // Fixed. Off at 0.
  double calm_prior = 0.05;     // Fixed.
  // Calm reporting leaves this part of the tails, of the usual variance and of `least_volatility`,
  // and its square root of `level_scale`.
  double least_caution = 0.3;  // Fixed.

  // The correlation of dates' errors before any is known, and the strength of their tendency to be
  // extreme together.
  double usual_correlation = 0.6;  // Fixed, by the coverage of sums.
  double joint_tail = 0.35;        // Fixed, by the coverage of sums.
};

}  // namespace belated
