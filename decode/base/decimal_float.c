/* The shortest decimal that stands for a binary floating-point number. */
#include "decode/base/decimal_math.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Between these, a float times the power of ten below is exact in a double and fits 64 bits:
 * a midpoint between floats has 25 bits, and 5^12 has 28. */
#define SMALLEST_EXACT 0x1p-13f
#define LARGEST_EXACT 0x1p62f
#define MOST_DECIMALS 12

static const double powers[MOST_DECIMALS + 1] = {1e0, 1e1, 1e2, 1e3,  1e4,  1e5, 1e6,
                                                 1e7, 1e8, 1e9, 1e10, 1e11, 1e12};

/* Takes only the digits from printf, so that the locale's decimal point does not matter. */
static rtu_decimal by_trial(double size, bool single)
{
    char buffer[48];
    /* A decimal with so few digits comes back from a normal number as it was, filled with zeros. */
    const int sure_digits = single ? FLT_DIG : DBL_DIG;
    int decimals = size >= (single ? FLT_MIN : DBL_MIN) ? sure_digits - 1 : 0;
    for (;; decimals++) {
        snprintf(buffer, sizeof buffer, "%.*e", decimals, size);
        if (decimals == 16 || (single ? strtof(buffer, NULL) : strtod(buffer, NULL)) == size) {
            break;
        }
    }
    rtu_decimal number = {0};
    const char *at = buffer;
    for (; *at != 'e' && *at != '\0'; at++) {
        if (*at >= '0' && *at <= '9') {
            number.digits = number.digits * 10 + (uint64_t)(*at - '0');
        }
    }
    number.exponent = (int16_t)(*at == 'e' ? strtol(at + 1, NULL, 10) - decimals : 0);
    for (; number.digits != 0 && number.digits % 10 == 0; number.digits /= 10) {
        number.exponent++;
    }
    return number;
}

static float float_of_bits(uint32_t bits)
{
    float number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* Finds the whole numbers that, scaled, read back as the float, and drops digits while one is
 * left. A midpoint reads back as the float with the even mantissa. */
static rtu_decimal by_interval(float size)
{
    uint32_t bits;
    memcpy(&bits, &size, sizeof bits);
    const int wanted = 13 - ((int)(bits >> 23) - 127 + 14) * 3 / 10; /* nine digits or more */
    const int decimals = wanted < 0 ? 0 : wanted > MOST_DECIMALS ? MOST_DECIMALS : wanted;
    const double exact = size * powers[decimals];
    const double below = ((double)size + float_of_bits(bits - 1)) / 2 * powers[decimals];
    const double above = ((double)size + float_of_bits(bits + 1)) / 2 * powers[decimals];
    const bool even = (bits & 1) == 0;

    int64_t low = (int64_t)below;
    int64_t high = (int64_t)above;
    low += !(even && (double)low == below);
    high -= !even && (double)high == above;

    uint64_t first = (uint64_t)low;
    uint64_t last = (uint64_t)high;
    uint64_t digits = (uint64_t)(int64_t)exact;
    uint64_t unit = 1;
    int exponent = -decimals;
    while ((first + 9) / 10 <= last / 10) {
        first = (first + 9) / 10;
        last /= 10;
        digits /= 10;
        unit *= 10;
        exponent++;
    }
    const double twice_rest = 2 * (exact - (double)(int64_t)(digits * unit));
    const double step = (double)(int64_t)unit;
    digits += twice_rest > step || (twice_rest == step && (digits & 1) != 0);
    digits = digits < first ? first : digits > last ? last : digits;
    return (rtu_decimal){digits, (int16_t)exponent, false};
}

rtu_decimal rtu_decimal_of_float(float number)
{
    const float size = fabsf(number);
    if (size == 0) {
        return (rtu_decimal){0};
    }
    rtu_decimal result =
        size >= SMALLEST_EXACT && size < LARGEST_EXACT ? by_interval(size) : by_trial(size, true);
    result.negative = number < 0;
    return result;
}

rtu_decimal rtu_decimal_of_double(double number)
{
    rtu_decimal result = by_trial(fabs(number), false);
    result.negative = number < 0;
    return result;
}
