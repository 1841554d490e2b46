#include "c_api/named_model.hpp"

#include <cmath>
#include <optional>
#include <utility>

#include "belated/additive.hpp"
#include "belated/chain_ladder.hpp"
#include "belated/ensemble.hpp"
#include "belated/hazard.hpp"
#include "belated/pspline.hpp"
#include "support/checks.hpp"

namespace belated {
namespace {

// Moves the given numbers into a model's options, each by the rules of its type.
class OptionReader {
 public:
  explicit OptionReader(NamedOptions given) : unread_(std::move(given)) {}

  template <typename Value>
  OptionReader& read(const char* name, Value& value) {
    known_ += sentence(known_.empty() ? "" : ", ", name);
    if (const auto given = unread_.extract(name)) convert(name, given.mapped(), value);
    return *this;
  }

  void finish(const std::string& model) const {
    if (unread_.empty()) return;
    require(false, "The model ", model, " has no option \"", unread_.begin()->first,
            "\". Its options are: ", known_.empty() ? "none" : known_, ".");
  }

 private:
  using Numbers = std::vector<double>;

  static void convert(const char* name, const Numbers& numbers, double& value) {
    require(numbers.size() == 1, name, " takes one number, not ", numbers.size(), ".");
    value = numbers[0];
  }

  template <typename Whole>
  static void convert(const char* name, const Numbers& numbers, Whole& value) {
    double number = 0;
    convert(name, numbers, number);
    require(std::abs(number) <= 1e9 && number == std::trunc(number), name, " is ", number,
            "; it must be a whole number within 1e9 of 0.");
    value = static_cast<Whole>(number);
  }

  static void convert(const char* name, const Numbers& numbers, bool& value) {
    double number = 0;
    convert(name, numbers, number);
    require(number == 0 || number == 1, name, " is ", number, "; it must be 0 or 1.");
    value = number == 1;
  }

  template <typename Value>
  static void convert(const char* name, const Numbers& numbers, std::optional<Value>& value) {
    convert(name, numbers, value.emplace());
  }

  static void convert(const char* name, const Numbers& numbers, std::vector<Index>& values) {
    for (const double number : numbers) convert(name, {number}, values.emplace_back());
  }

  static void convert(const char*, const Numbers& numbers, Eigen::VectorXd& values) {
    values = Eigen::Map<const Eigen::VectorXd>(numbers.data(), static_cast<Index>(numbers.size()));
  }

  NamedOptions unread_;
  std::string known_;
};

std::unique_ptr<const Model> read_pspline(OptionReader& reader) {
  PSplineOptions options;
  bool aic = false;
  reader.read("prior_delay", options.prior_delay)
      .read("first_day_cases", options.first_day_cases)
      .read("lambda_time", options.lambda_time)
      .read("lambda_delay", options.lambda_delay)
      .read("theta", options.theta)
      .read("aic", aic)
      .read("order_time", options.order_time)
      .read("order_delay", options.order_delay)
      .read("window", options.window)
      .read("kappa_unimodal", options.kappa_unimodal)
      .read("kappa_boundary", options.kappa_boundary)
      .read("kappa_effects", options.kappa_effects)
      .read("kappa_surface", options.kappa_surface)
      .read("weekdays", options.weekdays)
      .read("breaks", options.breaks)
      .read("max_iterations", options.max_iterations);
  options.criterion = aic ? Criterion::aic : Criterion::bic;
  return std::make_unique<PSpline>(std::move(options));
}

std::unique_ptr<const Model> read_additive(OptionReader& reader) {
  AdditiveOptions options;
  reader.read("window", options.window)
      .read("forecast", options.forecast)
      .read("weekdays", options.weekdays);
  return std::make_unique<Additive>(std::move(options));
}

std::unique_ptr<const Model> read_chain_ladder(OptionReader& reader) {
  ChainLadderOptions options;
  reader.read("half_life", options.half_life)
      .read("weekdays", options.weekdays)
      .read("forecast", options.forecast)
      .read("delay", options.delay)
      .read("delay_cases", options.delay_cases)
      .read("delay_spread", options.delay_spread);
  return std::make_unique<ChainLadder>(options);
}

std::unique_ptr<const Model> read_hazard(OptionReader& reader) {
  HazardOptions options;
  reader.read("window", options.window).read("forecast", options.forecast);
  return std::make_unique<Hazard>(std::move(options));
}

}  // namespace

std::unique_ptr<const Model> named_model(const std::string& name, const NamedOptions& options) {
  OptionReader reader(options);
  std::unique_ptr<const Model> model;
  if (name == "ensemble") model = std::make_unique<Ensemble>();
  if (name == "pspline") model = read_pspline(reader);
  if (name == "additive") model = read_additive(reader);
  if (name == "chain_ladder") model = read_chain_ladder(reader);
  if (name == "hazard") model = read_hazard(reader);
  require(model != nullptr, "There is no model \"", name,
          "\". Choose ensemble, pspline, additive, chain_ladder or hazard.");
  reader.finish(name);
  return model;
}

}  // namespace belated
