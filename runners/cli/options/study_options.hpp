#pragma once

#include "parsing/options.hpp"
#include "parsing/values.hpp"
#include "studies.hpp"

namespace proxkit::cli {

/// The options that every study takes, and of the others those that are named.
OptionGroup study_options(const std::vector<std::string>& names);
studies::Settings read_study_settings(const Given& given, ValueReader& reader);

} // namespace proxkit::cli
