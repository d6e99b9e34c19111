/* Travelling-salesman instances in the plane, for held_karp.c. */
#ifndef HELD_KARP_CITIES_H
#define HELD_KARP_CITIES_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double x, y;
} city;

/* Both functions allocate `at`, which the caller frees. On failure they print the cause and leave nothing to free. */
typedef struct {
    size_t count;
    city *at;
} city_list;

/* The same pseudo-random cities on every machine. */
bool generate_cities(size_t count, city_list *cities);

/* Reads a TSPLIB file of type EUC_2D, with 3 to max_count cities. */
bool read_tsplib(const char *path, size_t max_count, city_list *cities);

#endif
