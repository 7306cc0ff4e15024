// The one symbol that a plugin library exports. proxkit_add_plugin() compiles it into each.

#include <proxkit/plugin.hpp>

extern "C" {

// NOLINTBEGIN(bugprone-reserved-identifier,*-c-arrays,readability-identifier-naming)
// The linker defines these at the two ends of the section that PROXKIT_PLUGIN fills.
[[gnu::visibility("hidden")]] extern const proxkit::detail::Entry __start_proxkit_plugins[];
[[gnu::visibility("hidden")]] extern const proxkit::detail::Entry __stop_proxkit_plugins[];
// NOLINTEND(bugprone-reserved-identifier,*-c-arrays,readability-identifier-naming)

[[gnu::visibility("default"),
  gnu::section(PROXKIT_DETAIL_ABI_SECTION)]] extern const proxkit::detail::Library proxkit_library{
    proxkit::config::abi, __start_proxkit_plugins, __stop_proxkit_plugins};
}
