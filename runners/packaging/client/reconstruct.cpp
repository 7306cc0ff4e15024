// reconstruct MEASUREMENTS.npz OUT

#include <proxkit/io.hpp>
#include <proxkit/proxkit.hpp>

#include <iostream>

int main(int argc, char** argv) try {
    using namespace proxkit;
    const std::vector<std::string> words(argv, argv + argc);
    Spec spec("tv-cs");
    for (const auto& [name, array] : io::read_arrays(words.at(1)))
        spec.arguments.emplace(name, array);

    const Registry registry;
    const Result result = solve(registry, registry.problem(spec));
    io::write_array(words.at(2), result.x);
    return result.status == Status::converged ? 0 : 3;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
