#include <algorithm>
#include <cstdio>
#include <new>
#include <utility>

#include "belated/belated.h"
#include "belated/quantiles.hpp"
#include "c_api/named_model.hpp"
#include "support/checks.hpp"

struct belated_context {
  // Of fixed size, so that reporting a failure cannot itself fail.
  char message[1024] = "";
  std::atomic<bool> cancel{false};
};

struct belated_triangle {
  belated::Triangle triangle;
};

struct belated_model {
  std::string name;
  belated::NamedOptions options;
  std::unique_ptr<const belated::Model> model;
};

struct belated_result {
  belated::Nowcast nowcast;
};

namespace {

using belated::Cell;
using belated::require;
using belated::Step;
using belated::Table;

static_assert(Step{BELATED_DAY} == Step::day && Step{BELATED_WEEK} == Step::week &&
              Step{BELATED_MONTH} == Step::month && Step{BELATED_FORTNIGHT} == Step::fortnight &&
              Step{BELATED_QUARTER} == Step::quarter && Step{BELATED_YEAR} == Step::year);
static_assert(Cell{BELATED_OBSERVED} == Cell::observed && Cell{BELATED_CLOSED} == Cell::closed &&
              Cell{BELATED_MASKED} == Cell::masked);

// Far above real use, and low enough that no size in bytes overflows.
constexpr int64_t most_values = 500'000'000;

template <typename Work>
belated_status guarded(belated_context* context, const Work& work) noexcept {
  if (context == nullptr) return BELATED_INVALID_INPUT;
  const auto report = [context](belated_status status, const char* message) {
    std::snprintf(context->message, sizeof context->message, "%s", message);
    return status;
  };
  try {
    work();
    return report(BELATED_OK, "");
  } catch (const std::invalid_argument& error) {
    return report(BELATED_INVALID_INPUT, error.what());
  } catch (const belated::FitError& error) {
    return report(BELATED_FIT_FAILED, error.what());
  } catch (const belated::Cancelled& error) {
    return report(BELATED_CANCELLED, error.what());
  } catch (const std::bad_alloc&) {
    return report(BELATED_OUT_OF_MEMORY, "Out of memory. Ask for fewer draws or dates.");
  } catch (const std::exception& error) {
    return report(BELATED_INTERNAL_ERROR, error.what());
  } catch (...) {
    return report(BELATED_INTERNAL_ERROR, "An unknown exception was thrown.");
  }
}

template <typename Value>
Value* given(Value* pointer, const char* name) {
  require(pointer != nullptr, name, " is NULL.");
  return pointer;
}

template <typename Handle, typename Make>
belated_status make_handle(belated_context* context, Handle** handle, const Make& make) noexcept {
  if (handle != nullptr) *handle = nullptr;
  return guarded(context, [&] {
    given(handle, "The place for the new handle");
    *handle = new Handle(make());
  });
}

std::vector<double> copied(const double* values, int64_t count, const char* name) {
  require(count >= 1 && count <= most_values, "count is ", count, "; it must lie between 1 and ",
          most_values, ".");
  given(values, name);
  return std::vector<double>(values, values + count);
}

const char* text_at(const std::vector<std::string>& texts, int64_t index) {
  return index >= 0 && index < static_cast<int64_t>(texts.size()) ? texts[index].c_str() : nullptr;
}

}  // namespace

int32_t belated_abi_version(void) { return BELATED_ABI_VERSION; }

const char* belated_version(void) { return BELATED_VERSION; }

belated_context* belated_context_new(void) { return new (std::nothrow) belated_context; }

void belated_context_free(belated_context* context) { delete context; }

const char* belated_context_message(const belated_context* context) {
  return context == nullptr ? "context is NULL." : context->message;
}

void belated_context_cancel(belated_context* context) {
  if (context != nullptr) context->cancel = true;
}

belated_status belated_triangle_new(belated_context* context, const double* counts,
                                    const uint8_t* cells, int64_t dates, int64_t delays,
                                    int32_t step, int32_t first_weekday,
                                    belated_triangle** triangle) {
  return make_handle(context, triangle, [&] {
    require(dates >= 1 && delays >= 1 && dates <= most_values / delays, "The triangle has ", dates,
            " dates and ", delays, " delays; it needs at least one of each, and at most ",
            most_values, " cells.");
    const auto rows = static_cast<belated::Index>(dates);
    const auto columns = static_cast<belated::Index>(delays);
    const Eigen::Map<const Table<double>> values(given(counts, "counts"), rows, columns);
    Table<Cell> states = Table<Cell>::Constant(rows, columns, Cell::observed);
    if (cells != nullptr) {
      std::transform(cells, cells + states.size(), states.data(),
                     [](uint8_t cell) { return Cell{cell}; });
    }
    return belated_triangle{{values, std::move(states), Step{step}, first_weekday}};
  });
}

void belated_triangle_free(belated_triangle* triangle) { delete triangle; }

belated_status belated_model_new(belated_context* context, const char* name,
                                 belated_model** model) {
  return make_handle(context, model, [&] {
    return belated_model{given(name, "name"), {}, belated::named_model(name, {})};
  });
}

belated_status belated_model_set(belated_context* context, belated_model* model, const char* option,
                                 const double* values, int64_t count) {
  return guarded(context, [&] {
    belated::NamedOptions options = given(model, "model")->options;
    options[given(option, "option")] = copied(values, count, "values");
    model->model = belated::named_model(model->name, options);
    model->options.swap(options);
  });
}

void belated_model_free(belated_model* model) { delete model; }

belated_status belated_nowcast(belated_context* context, const belated_model* model,
                               const belated_triangle* triangle, int64_t draws, uint64_t seed,
                               uint64_t stream, belated_result** result) {
  return make_handle(context, result, [&] {
    given(triangle, "triangle");
    belated::stop_if_cancelled(&context->cancel);
    const belated::Sampling sampling{static_cast<belated::Index>(draws), seed, stream, 0,
                                     &context->cancel};
    const auto usual = model == nullptr ? belated::named_model("ensemble", {}) : nullptr;
    return belated_result{(usual ? usual : model->model)->nowcast(triangle->triangle, sampling)};
  });
}

void belated_result_free(belated_result* result) { delete result; }

int64_t belated_result_first_date(const belated_result* result) {
  return result == nullptr ? 0 : result->nowcast.first_date;
}

int64_t belated_result_dates(const belated_result* result) {
  return result == nullptr ? 0 : result->nowcast.draws.rows();
}

const double* belated_result_draws(const belated_result* result) {
  return result == nullptr ? nullptr : result->nowcast.draws.data();
}

belated_status belated_result_quantiles(belated_context* context, const belated_result* result,
                                        const double* levels, int64_t count, double* quantiles) {
  return guarded(context, [&] {
    const Table<double> found =
        belated::quantiles(given(result, "result")->nowcast.draws, copied(levels, count, "levels"));
    if (found.size() > 0) std::copy_n(found.data(), found.size(), given(quantiles, "quantiles"));
  });
}

int32_t belated_result_converged(const belated_result* result) {
  return result != nullptr && (!result->nowcast.fit || result->nowcast.fit->converged);
}

const char* belated_result_warning(const belated_result* result, int64_t index) {
  return result == nullptr ? nullptr : text_at(result->nowcast.warnings, index);
}

const char* belated_result_warning_code(const belated_result* result, int64_t index) {
  return result == nullptr ? nullptr : text_at(result->nowcast.warning_codes, index);
}
