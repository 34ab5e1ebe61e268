#pragma once

#include "kernels.h"

namespace meteorcap::pixel {

// Converts grey of more than 8 bits to gray16le, with none of them lost. The request has been checked.
void ConvertDeepGray(const Request& request, const Kernels& kernels);

}  // namespace meteorcap::pixel
