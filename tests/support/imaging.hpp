#pragma once

// The phantom and the simulated camera, which most suites use together.
#include "pictures/pictures.hpp"
#include "single_pixel/readings.hpp"
