// libFuzzer's entry to the SPEC parser. The first byte picks the kind of plugin.

#include <proxkit/detail/parse.hpp>

// NOLINTNEXTLINE(readability-identifier-naming): the name is libFuzzer's.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    using namespace proxkit;
    static const Registry registry;
    if (size == 0)
        return 0;
    try {
        detail::parse_spec(registry, static_cast<Kind>(static_cast<unsigned char>(data[0]) % 3),
                           {data + 1, size - 1},
                           [](const Parameter&, const std::string&) { return Value(1); });
    } catch (const Error&) { // A refusal is a right answer.
    }
    return 0;
}
