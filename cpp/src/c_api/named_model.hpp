#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "belated/model.hpp"

namespace belated {

using NamedOptions = std::map<std::string, std::vector<double>>;

// A model from its name and numbers alone, so that new options never change the C interface.
std::unique_ptr<const Model> named_model(const std::string& name, const NamedOptions& options);

}  // namespace belated
