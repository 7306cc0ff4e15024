#pragma once

#include "parsing/options.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::cli {

OptionGroup checkpoint_options();

/// Reads the file of --resume, and has the run save that of --checkpoint.
void read_checkpoint_options(const Given& given, Options& options);

} // namespace proxkit::cli
