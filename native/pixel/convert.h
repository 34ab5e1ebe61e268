#pragma once

#include "kernels.h"
#include "request.h"

namespace meteorcap::pixel {

// Checks the request and fills its target. Throws BadFrame or BadRequest. Safe on any thread.
void Convert(const Request& request, const Kernels& kernels = BestKernels());

// Replaces every second row of an unpadded plane, from `first_row`, by the mean of the rows around it.
void InterpolateRows(uint8_t* plane, size_t size, int row_bytes, int first_row);

}  // namespace meteorcap::pixel
