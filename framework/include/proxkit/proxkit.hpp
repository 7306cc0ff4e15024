#pragma once

/// All that a program needs to solve a problem. Files are in <proxkit/io.hpp>.

#include <proxkit/config.hpp>
#include <proxkit/prepared_model.hpp>
#include <proxkit/solver.hpp>
