#include "bindings.hpp"
#include "numeric/random/block_random.hpp"

// For the tests and benchmarks of the generators and the instruction sets.
namespace belated::bindings {

void bind_kernels(py::module_& module) {
  module.def("instruction_set", [] { return kernels::active().name; });
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (auto each = kernels::available(); *each != nullptr; ++each) names.push_back((*each)->name);
    return names;
  });
  module.def("normals", [](Index count, std::uint64_t seed) {
    Eigen::VectorXd draws(count);
    BlockRandom(Random(seed)).normals(count, draws.data());
    return draws;
  });
  module.def("negative_binomials", [](const Eigen::Ref<const Eigen::VectorXd>& means, double theta,
                                      std::uint64_t seed, bool scalar) {
    Eigen::VectorXd draws(means.size());
    Random random(seed);
    if (scalar) {
      for (Index i = 0; i < means.size(); ++i) draws[i] = random.negative_binomial(means[i], theta);
    } else {
      BlockRandom(random).negative_binomials(means.data(), theta, means.size(), draws.data());
    }
    return draws;
  });
}

}  // namespace belated::bindings
