#include <float.h>
#include <stdbool.h>

#if defined(__FAST_MATH__) || FLT_EVAL_METHOD != 0 || DBL_MANT_DIG != 53
#error "the monitor needs IEEE 754 doubles, with no excess precision and no -ffast-math"
#endif

// Intervals, rounded outwards. One that is not `known` stands for any number, or none.
typedef struct { double lo, hi; } fregg_range;

static inline double fregg_lesser(double a, double b) { return a < b ? a : b; }
static inline double fregg_greater(double a, double b) { return a > b ? a : b; }
// False of NaN too. No product of two such numbers overflows.
static inline bool fregg_sane(double x) { return x > -1e150 && x < 1e150; }
static inline fregg_range fregg_between(double lo, double hi) { fregg_range r = { lo, hi }; return r; }
static inline fregg_range fregg_exactly(double x) { return fregg_between(x, x); }
static inline fregg_range fregg_unknown(void) { return fregg_between(-1e300, 1e300); }
static inline bool fregg_known(fregg_range a) { return fregg_sane(a.lo) && fregg_sane(a.hi); }
static inline double fregg_middle(fregg_range a) { return a.lo == a.hi ? a.lo : a.lo / 2 + a.hi / 2; }
static inline fregg_range fregg_hull(fregg_range a, fregg_range b) {
    return fregg_between(fregg_lesser(a.lo, b.lo), fregg_greater(a.hi, b.hi));
}
// Round a result by more than one rounding can have moved it, unless it is exact.
static inline fregg_range fregg_around(double x, bool is_exact) {
    double slack = is_exact ? 0 : fregg_greater(x, -x) * 4.5e-16 + 1e-300;
    return fregg_between(x - slack, x + slack);
}
// The product of two numbers of at most 24 bits is exact.
static inline bool fregg_is_short(double x) { return x > -1e38 && x < 1e38 && (double)(float)x == x; }
static inline fregg_range fregg_sum(double a, double b) {
    double s = a + b;
    return fregg_around(s, s - a == b && s - b == a);
}
static inline fregg_range fregg_product(double a, double b) {
    bool is_plain = a == 0 || b == 0 || a == 1 || b == 1 || a == -1 || b == -1;
    return fregg_around(a * b, is_plain || (fregg_is_short(a) && fregg_is_short(b)));
}
static inline fregg_range fregg_quotient(double a, double b) {
    double q = a / b;
    return fregg_around(q, fregg_is_short(q) && fregg_is_short(b) && q * b == a);
}

static inline fregg_range fregg_neg(fregg_range a) { return fregg_between(-a.hi, -a.lo); }
static inline fregg_range fregg_add(fregg_range a, fregg_range b) {
    if (!fregg_known(a) || !fregg_known(b)) return fregg_unknown();
    return fregg_between(fregg_sum(a.lo, b.lo).lo, fregg_sum(a.hi, b.hi).hi);
}
static inline fregg_range fregg_sub(fregg_range a, fregg_range b) { return fregg_add(a, fregg_neg(b)); }
static inline fregg_range fregg_mul(fregg_range a, fregg_range b) {
    if (!fregg_known(a) || !fregg_known(b)) return fregg_unknown();
    return fregg_hull(fregg_hull(fregg_product(a.lo, b.lo), fregg_product(a.lo, b.hi)),
                      fregg_hull(fregg_product(a.hi, b.lo), fregg_product(a.hi, b.hi)));
}
static inline fregg_range fregg_div(fregg_range a, fregg_range b) {
    if (!fregg_known(a) || !fregg_known(b) || !(b.lo > 1e-150 || b.hi < -1e-150)) return fregg_unknown();
    return fregg_hull(fregg_hull(fregg_quotient(a.lo, b.lo), fregg_quotient(a.lo, b.hi)),
                      fregg_hull(fregg_quotient(a.hi, b.lo), fregg_quotient(a.hi, b.hi)));
}
static inline fregg_range fregg_power(fregg_range a, int count) {
    fregg_range result = a;
    while (--count > 0) result = fregg_mul(result, a);
    return result;
}
static inline fregg_range fregg_max(fregg_range a, fregg_range b) {
    if (!fregg_known(a) || !fregg_known(b)) return fregg_unknown();
    return fregg_between(fregg_greater(a.lo, b.lo), fregg_greater(a.hi, b.hi));
}
static inline fregg_range fregg_min(fregg_range a, fregg_range b) {
    return fregg_neg(fregg_max(fregg_neg(a), fregg_neg(b)));
}
static inline fregg_range fregg_abs(fregg_range a) { return fregg_max(fregg_max(a, fregg_neg(a)), fregg_exactly(0)); }
// Newton's method comes down to the root from above.
static inline double fregg_root_above(double x) {
    double root = x + 1;
    for (int step = 0; step < 1100 && x > 0 && root / 2 + x / root / 2 < root; step++) root = root / 2 + x / root / 2;
    return x > 0 ? root : 0;
}
static inline fregg_range fregg_root(double x) {
    double root = fregg_root_above(x);
    if (fregg_is_short(root) && root * root == x) return fregg_exactly(root);
    fregg_range r = fregg_between(root * (1 - 1e-15), root * (1 + 1e-15));
    return fregg_product(r.lo, r.lo).hi <= x && fregg_product(r.hi, r.hi).lo >= x ? r : fregg_unknown();
}
static inline fregg_range fregg_sqrt(fregg_range a) {
    return fregg_known(a) && a.lo >= 0 ? fregg_hull(fregg_root(a.lo), fregg_root(a.hi)) : fregg_unknown();
}

// The margin of a test is at least 0 only if it certainly holds.
static inline double fregg_at_least(fregg_range a, fregg_range b) { return fregg_sub(a, b).lo; }
static inline double fregg_above(fregg_range a, fregg_range b) {
    double gap = fregg_at_least(a, b);
    return gap == 0 ? -1e-300 : gap;
}
static inline double fregg_equal(fregg_range a, fregg_range b) { return fregg_lesser(fregg_at_least(a, b), fregg_at_least(b, a)); }
static inline double fregg_unequal(fregg_range a, fregg_range b) { return fregg_greater(fregg_above(a, b), fregg_above(b, a)); }
static inline double fregg_holds(bool truth) { return truth ? 1e300 : -1; }
