#pragma once

/// Marks what a proxkit library exports; everything else is hidden.
#define PROXKIT_API __attribute__((visibility("default")))
