#pragma once

#include "parsing/options.hpp"

#include <proxkit/solver.hpp>

namespace proxkit::cli {

OptionGroup checkpoint_options();
/// Saves to --checkpoint. Another run's file of that name is first set aside.
std::function<void(const Checkpoint&)> checkpoint_writer(const Given& given);

/// Reads the file of --resume, and has the run save that of --checkpoint.
void read_checkpoint_options(const Given& given, Options& options);

} // namespace proxkit::cli
