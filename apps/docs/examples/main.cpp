#include <cstdio>
#include <vector>

#include "smoke.h"

int main() {
  // Each row is padded to 96 elements. The kernel never touches the padding.
  const ptrdiff_t shape[] = {48, 80}, stride[] = {96, 1};
  std::vector<double> now(shape[0] * stride[0]), next(now.size());
  now[24 * stride[0] + 30] = 1;

  for (int step = 0; step < 40; step++) {
    const double wind = step < 20 ? 0.1 : 0.4;
    if (smoke(shape, stride, next.data(), now.data(), wind) != SM_OK) return 1;
    now.swap(next);
  }

  double cy = 0, cx = 0;
  for (ptrdiff_t y = 0; y < shape[0]; y++) {
    for (ptrdiff_t x = 0; x < shape[1]; x++) {
      cy += y * now[y * stride[0] + x];
      cx += x * now[y * stride[0] + x];
    }
  }
  std::printf("centre: y = %.3f, x = %.3f\n", cy, cx);
}
