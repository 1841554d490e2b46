#pragma once

#include <cstring>

#include "numeric/kernels/lanes.hpp"
#include "numeric/random/random.hpp"

// Random variates in blocks. Single precision doubles the speed, and its relative error of 1e-7
// is far below the Monte Carlo error of any feasible number of draws.
namespace belated::kernels::BELATED_INSTRUCTION_SET {

// Strictly above 0, and at most 1.
BELATED_HELPER void uniforms(Generators& generators, Size draws, float* __restrict out) {
  std::uint64_t s[4][lanes];
  std::memcpy(s, generators.state, sizeof s);
  alignas(64) std::uint64_t words[draw_block / 2];
  for (Size first = 0; first < draws / 2; first += lanes) {
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1  // Unrolled first, it would not be vectorised.
#endif
    for (Size k = 0; k < lanes; ++k) {
      const std::uint64_t sum = s[0][k] + s[3][k], shifted = s[1][k] << 17;
      words[first + k] = ((sum << 23) | (sum >> 41)) + s[0][k];
      s[2][k] ^= s[0][k];
      s[3][k] ^= s[1][k];
      s[1][k] ^= s[2][k];
      s[0][k] ^= s[3][k];
      s[2][k] ^= shifted;
      s[3][k] = (s[3][k] << 45) | (s[3][k] >> 19);
    }
  }
  std::memcpy(generators.state, s, sizeof s);
  for (Size i = 0; i < draws; ++i) {
    std::uint32_t half;
    std::memcpy(&half, reinterpret_cast<const unsigned char*>(words) + 4 * i, 4);
    out[i] = static_cast<float>(static_cast<std::int32_t>(half >> 1)) * 0x1p-31f + 0x1p-32f;
  }
}

// Box and Muller's method. `out` has room for a whole block.
BELATED_HELPER void float_normals(Generators& generators, Size draws, float* out) {
  const Size pairs = (draws + 2 * float_lanes - 1) / (2 * float_lanes) * float_lanes;
  uniforms(generators, 2 * pairs, out);
  for (Size i = 0; i < pairs; i += float_lanes) at(out + i) = (-2 * at(out + i).log()).sqrt();
  for (Size i = 0; i < pairs; i += float_lanes) {
    // Half the angle lies within π/2 of 0, where short Taylor series need no range reduction.
    const FloatLane x = (at(out + pairs + i) - 0.5f) * 3.14159265f, xx = x * x;
    FloatLane sine = 1.0f / 362880 - xx * (1.0f / 39916800);
    sine = 1.0f / 5040 - xx * sine;
    sine = 1.0f / 120 - xx * sine;
    sine = 1.0f / 6 - xx * sine;
    sine = x - x * xx * sine;
    FloatLane cosine = 1.0f / 3628800 - xx * (1.0f / 479001600);
    cosine = 1.0f / 40320 - xx * cosine;
    cosine = 1.0f / 720 - xx * cosine;
    cosine = 1.0f / 24 - xx * cosine;
    cosine = 0.5f - xx * cosine;
    cosine = 1 - xx * cosine;
    const FloatLane radius = at(out + i);
    at(out + i) = radius * (cosine * cosine - sine * sine);
    at(out + pairs + i) = radius * 2 * sine * cosine;
  }
}

// By Marsaglia and Tsang's method: see Random::gamma.
BELATED_KERNEL void add_gammas(Generators& generators, const float* means, const float* variances,
                               Size draws, float* intensities) {
  // Beyond the largest shape, a gamma's spread is below what a float resolves.
  constexpr float least_shape = 1e-12f, largest_shape = 1e14f;
  alignas(64) float shape[draw_block], d[draw_block], y[draw_block], uniform[draw_block],
      gamma[draw_block];
  alignas(64) unsigned char doubtful[draw_block];
  float_normals(generators, draws, y);
  uniforms(generators, draws, uniform);
  FloatLane least = FloatLane::Ones();
  for (Size i = 0; i < draws; i += float_lanes) {
    at(shape + i) =
        (at(means + i) / at(variances + i) * at(means + i)).min(largest_shape).max(least_shape);
    least = least.min(at(shape + i));
  }
  // A variate of a shape under 1 is that of the next shape, times a power of a uniform.
  const bool boosted = least.minCoeff() < 1;
  for (Size i = 0; i < draws; i += float_lanes) {
    at(d + i) = at(shape + i) + (boosted ? 2.0f / 3 : -1.0f / 3);
    at(y + i) *= (9 * at(d + i)).rsqrt();
  }
  for (Size i = 0; i < draws; ++i) {
    const float root = 1 + y[i], square = y[i] * y[i];
    gamma[i] = d[i] * root * root * root;
    doubtful[i] = uniform[i] * (root < 1 ? root : 1) <= 0.75f * d[i] * square * square;
  }
  for (const unsigned char* found = doubtful;
       (found = static_cast<const unsigned char*>(
            std::memchr(found, 1, static_cast<std::size_t>(doubtful + draws - found)))) != nullptr;
       ++found) {
    const Size i = found - doubtful;
    if (!gamma_proposal_accepted(d[i], y[i], 1.0 - uniform[i])) {
      gamma[i] = static_cast<float>(generators.scalar->gamma(shape[i] + (boosted ? 1.0 : 0.0)));
    }
  }
  if (boosted) {
    uniforms(generators, draws, uniform);
    for (Size i = 0; i < draws; i += float_lanes) {
      at(gamma + i) *= (at(uniform + i).log() / at(shape + i)).max(-50.0f).exp();
    }
  }
  for (Size i = 0; i < draws; i += float_lanes) {
    at(intensities + i) += at(gamma + i) / at(shape + i) * at(means + i);
  }
}

BELATED_KERNEL void normals(Generators& generators, Size draws, double* out) {
  alignas(64) float block[draw_block];
  float_normals(generators, draws, block);
  for (Size i = 0; i < draws; ++i) out[i] = block[i];
}

template <typename Scalar>
BELATED_HELPER void sum_rows(const Combination& combination, const Scalar* rows, Size draws,
                             Scalar* __restrict out) {
  const auto row = [&](Size k) { return rows + combination.columns[k] * draws; };
  const auto weight = [&](Size k) { return static_cast<Scalar>(combination.weights[k]); };
  for (Size i = 0; i < draws; ++i) out[i] = static_cast<Scalar>(combination.offset);
  Size k = 0;
  // Four rows a pass, since storing the sum takes longer than adding to it.
  for (; k + 4 <= combination.terms; k += 4) {
    const Scalar *a = row(k), *b = row(k + 1), *c = row(k + 2), *d = row(k + 3);
    const Scalar wa = weight(k), wb = weight(k + 1), wc = weight(k + 2), wd = weight(k + 3);
    for (Size i = 0; i < draws; ++i) out[i] += wa * a[i] + wb * b[i] + wc * c[i] + wd * d[i];
  }
  for (; k < combination.terms; ++k) {
    const Scalar *a = row(k), wa = weight(k);
    for (Size i = 0; i < draws; ++i) out[i] += wa * a[i];
  }
}

BELATED_KERNEL void combine(const Combination& combination, const double* rows, Size draws,
                            float* out) {
  alignas(64) double sums[draw_block];
  sum_rows(combination, rows, draws, sums);
  for (Size i = 0; i < draws; ++i) out[i] = static_cast<float>(sums[i]);
}

BELATED_KERNEL void add_means(const Combination& combination, const float* rows, float ceiling,
                              double theta, Size draws, float* means, float* variances) {
  alignas(64) float logs[draw_block];
  sum_rows(combination, rows, draws, logs);
  // The floor keeps subnormal numbers, which are slow, out of the products.
  const float phi = theta > 1e14 ? 0 : static_cast<float>(1 / theta);
  for (Size i = 0; i < draws; i += float_lanes) {
    const FloatLane mean = at(logs + i).min(ceiling).max(-25.0f).exp();
    at(means + i) += mean;
    if (phi > 0) at(variances + i) += mean * mean * phi;
  }
}

// Inversion, 16 means at a time. Large means go one by one, as does the odd uniform that rounding
// leaves beyond the last count.
BELATED_KERNEL void poissons(Generators& generators, const float* means, Size draws,
                             double* counts) {
  constexpr float largest_inverted = 60;
  alignas(64) float uniform[draw_block], small[draw_block];
  uniforms(generators, draws, uniform);
  for (Size i = 0; i < draws; ++i) small[i] = means[i] <= largest_inverted ? means[i] : 0;
  for (Size i = 0; i < draws; i += float_lanes) {
    const FloatLane mean = at(small + i);
    FloatLane probability = (-mean).exp();
    FloatLane remaining = at(uniform + i) - probability;
    FloatLane count = FloatLane::Zero();
    for (float k = 1; k < 3 * largest_inverted && remaining.maxCoeff() > 0;) {
      for (int repeat = 0; repeat < 4; ++repeat, k += 1) {
        count += (remaining * 1e30f).max(0.0f).min(1.0f);
        probability = (probability * (mean * (1 / k))).max(1e-28f);
        remaining -= probability;
      }
    }
    for (Size k = 0; k < float_lanes; ++k) counts[i + k] = count[k];
    at(uniform + i) = remaining;
  }
  for (Size i = 0; i < draws; ++i) {
    if (small[i] != means[i] || uniform[i] > 0) counts[i] = generators.scalar->poisson(means[i]);
  }
}

}  // namespace belated::kernels::BELATED_INSTRUCTION_SET
