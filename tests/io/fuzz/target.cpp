// libFuzzer's entry to the parsers. The first byte picks the file's extension.

#include <proxkit/detail/folders.hpp>
#include <proxkit/io.hpp>

#include <array>
#include <cstdio>
#include <fstream>

/// The formats in modules are parsed by other projects' libraries, and are left out.
const std::filesystem::path& proxkit::detail::built_in_folder() {
    static const std::filesystem::path none;
    return none;
}

// NOLINTNEXTLINE(readability-identifier-naming): the name is libFuzzer's.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    if (size == 0)
        return 0;
    constexpr std::array names{"in.txt", "in.pnm", "in.npy", "in.hdr"};
    const char* name = names[static_cast<unsigned char>(data[0]) % names.size()];
    static_cast<void>(std::remove(name)); // Truncating instead makes some file systems flush.
    std::ofstream(name, std::ios::binary) << std::string_view(data + 1, size - 1);
    try {
        proxkit::io::read_matrix(name, [](const std::string&) {});
    } catch (const proxkit::Error&) { // A refusal is a right answer.
    }
    return 0;
}
