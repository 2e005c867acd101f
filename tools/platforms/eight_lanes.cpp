// The kernel for AVX-512, with a plain loop in place of each of its intrinsics,
// so that any x86-64 processor can run it. It stands in for the portable one.
#include "7-kernels/dispatch.h"

#define QUEUEGRAD_ISA eight_lanes
#define QUEUEGRAD_LANES 8
#include "2-numeric/prelude.h"

namespace queuegrad::eight_lanes {

template <typename Value>
__m512d each_lane(Value value) {
  __m512d result = {};
  for (int lane = 0; lane < QUEUEGRAD_LANES; ++lane) result[lane] = value(lane);
  return result;
}

inline __mmask8 compare_lanes(__m512d a, __m512d b, int relation) {
  int mask = 0;
  for (int lane = 0; lane < QUEUEGRAD_LANES; ++lane) {
    const bool holds =
        relation == _CMP_LT_OQ ? a[lane] < b[lane] : a[lane] == b[lane];
    mask |= holds << lane;
  }
  return mask;
}

inline __m512d blend_lanes(__mmask8 mask, __m512d no, __m512d yes) {
  return each_lane([&](int i) { return (mask >> i) & 1 ? yes[i] : no[i]; });
}

inline __m512d root_lanes(__m512d x) {
  return each_lane([&](int i) { return std::sqrt(x[i]); });
}

}  // namespace queuegrad::eight_lanes

#define _mm512_cmp_pd_mask compare_lanes
#define _mm512_mask_blend_pd blend_lanes
#define _mm512_maskz_sqrt_pd(all, x) root_lanes(x)
#define _mm512_maskz_max_pd(all, a, b) Doubles((a) > (b) ? (a) : (b))
#define _mm512_maskz_min_pd(all, a, b) Doubles((a) < (b) ? (a) : (b))
#define _kand_mask8(a, b) __mmask8((a) & (b))
#define _kor_mask8(a, b) __mmask8((a) | (b))
#define _knot_mask8(a) __mmask8(~(a))

#include "7-kernels/vector_kernel.h"

std::unique_ptr<queuegrad::Kernel> queuegrad::make_portable_kernel(
    const Plan& plan) {
  return std::make_unique<eight_lanes::VectorKernel>(plan);
}
