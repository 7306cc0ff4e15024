// The archive of a network's layers, weight0, bias0, weight1 and so on, as one list.

#include "formats.hpp"

#include <algorithm>

namespace proxkit::io {

bool is_network(const std::vector<std::string>& names) {
    const auto has = [&](const char* name) { return std::ranges::count(names, name) > 0; };
    // PyTorch's own names get the error that tells what is wanted.
    return (has("weight0") && names.size() > 1) || (has("0.weight") && has("0.bias"));
}

Array read_network(const std::vector<std::string>& names,
                   const std::function<Array(const std::string&)>& read) {
    std::vector<float> packed;
    for (std::size_t layer = 0; 2 * layer < names.size(); ++layer) {
        const std::string weight = fmt::format("weight{}", layer),
                          bias = fmt::format("bias{}", layer);
        for (const std::string& name : {weight, bias})
            if (std::ranges::count(names, name) == 0)
                fail("a network holds weight0, bias0, weight1 and so on, and nothing else, but "
                     "'{}' is missing (found: {})",
                     name, listed(names));
        const Array kernels = read(weight), biases = read(bias);
        const Shape& shape = kernels.shape();
        if (shape.rank() != 4 || shape != Shape{shape[0], shape[1], 3, 3} ||
            biases.shape() != Shape{shape[0]})
            fail(
                "'{}' has shape {} and '{}' {}; they must be outputs x inputs x 3 x 3, and outputs",
                weight, shape.text(), bias, biases.shape().text());
        packed.insert(packed.end(), {static_cast<float>(shape[0]), static_cast<float>(shape[1])});
        for (const Array& part : {kernels, biases})
            for (std::size_t i = 0; i < part.size(); ++i)
                packed.push_back(static_cast<float>(part[i]));
    }
    return Array(packed);
}

} // namespace proxkit::io
