#include "held_karp_cities.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FILE_BYTES = 1 << 24 };
/* Below this, the length of any tour is a whole number that a double holds exactly. */
static const double MAX_COORDINATE = 1e11;
static const char SPACES[] = " \t\v\f";

static double random_coordinate(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + 1; /* Knuth's multiplier */
    return (double)(*state >> 52);
}

bool generate_cities(size_t count, city_list *cities) {
    *cities = (city_list){count, calloc(count, sizeof(city))};
    if (!cities->at) return fprintf(stderr, "not enough memory for %zu cities\n", count), false;
    uint64_t state = 2020;
    for (size_t i = 0; i < count; i++) {
        cities->at[i].x = random_coordinate(&state);
        cities->at[i].y = random_coordinate(&state);
    }
    return true;
}

typedef struct {
    const char *path;
    char *rest;  /* the text not yet read */
    size_t line; /* the number of the latest line, or 0 */
} reader;

/* Prints a message about the latest line, and returns false. */
static bool fail(const reader *in, const char *format, ...) {
    fprintf(stderr, "%s:", in->path);
    if (in->line) fprintf(stderr, "%zu:", in->line);
    fputc(' ', stderr);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    return false;
}

/* Rewrites UTF-8, a legacy code page or marked UTF-16 as an ASCII string with '\n' line ends. Only names and comments
 * may hold other characters, so those become '?'. Returns false if the bytes are not text. */
static bool make_ascii(unsigned char *bytes, size_t size) {
    bool little = size >= 2 && !memcmp(bytes, "\xff\xfe", 2), big = size >= 2 && !memcmp(bytes, "\xfe\xff", 2);
    size_t width = little || big ? 2 : 1, length = 0;
    size_t at = width == 2 ? 2 : size >= 3 && !memcmp(bytes, "\xef\xbb\xbf", 3) ? 3 : 0;
    for (unsigned previous = 0; at + width <= size; at += width) {
        unsigned code = width == 1 ? bytes[at] : bytes[at + big] + 256u * bytes[at + little];
        if (code == 0) return false;
        if (width == 1 && code == 0xc2 && at + 1 < size && bytes[at + 1] == 0xa0) continue;
        bool is_blank = code == 0xa0 || code == 0x1a; /* a no-break space, or DOS's end-of-file mark */
        if (code != '\n' || previous != '\r')
            bytes[length++] = (unsigned char)(code == '\r' ? '\n' : is_blank ? ' ' : code > 127 ? '?' : code);
        previous = code;
    }
    bytes[length] = '\0';
    return true;
}

/* Loads the file into in->rest, which has room for MAX_FILE_BYTES + 1. */
static bool load(reader *in) {
    FILE *file = fopen(in->path, "rb");
    if (!file) return fail(in, "cannot open the file: %s", strerror(errno));
    size_t size = fread(in->rest, 1, MAX_FILE_BYTES + 1, file);
    int broken = ferror(file), cause = errno;
    fclose(file);
    if (broken) return fail(in, "cannot read the file: %s", strerror(cause));
    if (size > MAX_FILE_BYTES) return fail(in, "the file is larger than %d bytes", MAX_FILE_BYTES);
    if (size >= 2 && !memcmp(in->rest, "\x1f\x8b", 2)) return fail(in, "the file is compressed; gunzip it first");
    if (!make_ascii((unsigned char *)in->rest, size)) return fail(in, "the file is not text; save it as UTF-8");
    return true;
}

/* Splits off the text before the first of `ends`, and moves *rest past that character. */
static char *split(char **rest, const char *ends) {
    char *first = *rest;
    *rest += strcspn(first, ends);
    if (**rest) *(*rest)++ = '\0';
    return first;
}

/* The next word, which is empty at the end of the line. */
static char *next_word(char **rest) {
    *rest += strspn(*rest, SPACES);
    return split(rest, SPACES);
}

/* The next line that is not blank or a '#' comment, without its indent; or NULL at the end. */
static char *next_line(reader *in) {
    while (*in->rest) {
        char *line = split(&in->rest, "\n");
        in->line++;
        line += strspn(line, SPACES);
        if (*line && *line != '#') return line;
    }
    return NULL;
}

static bool is_keyword(const char *word, const char *keyword) {
    while (*word && toupper((unsigned char)*word) == *keyword) word++, keyword++;
    return !*word && !*keyword;
}

static bool parse_number(const reader *in, const char *word, double *number) {
    char *end;
    *number = strtod(word, &end);
    /* strtod alone would also take "nan", "inf" and hexadecimal. */
    if (end != word && !*end && !word[strspn(word, "0123456789+-.eE")]) return true;
    return fail(in, "'%.40s' is not a number; write numbers like 1234.5, with spaces between them", word);
}

static bool is_whole_between(double number, size_t least, size_t most) {
    return number >= (double)least && number <= (double)most && number == floor(number);
}

/* Reads up to and including NODE_COORD_SECTION. */
static bool read_header(reader *in, size_t max_count, size_t *count) {
    bool is_euclidean = false;
    for (char *line; (line = next_line(in));) {
        const char *key = split(&line, ": \t");
        line += strspn(line, ": \t");
        const char *value = next_word(&line);
        if (is_keyword(key, "NODE_COORD_SECTION")) {
            if (!*count) return fail(in, "DIMENSION must come before NODE_COORD_SECTION");
            return is_euclidean || fail(in, "EDGE_WEIGHT_TYPE: EUC_2D must come before NODE_COORD_SECTION");
        } else if (is_keyword(key, "DIMENSION")) {
            double number;
            if (!parse_number(in, value, &number)) return false;
            if (!is_whole_between(number, 3, max_count))
                return fail(in, "DIMENSION is %.40s, but must be a whole number from 3 to %zu", value, max_count);
            *count = (size_t)number;
        } else if (is_keyword(key, "EDGE_WEIGHT_TYPE")) {
            is_euclidean = is_keyword(value, "EUC_2D");
            if (!is_euclidean) return fail(in, "EDGE_WEIGHT_TYPE is '%.40s', but only EUC_2D is supported", value);
        } else if (is_keyword(key, "TYPE") && !is_keyword(value, "TSP")) {
            return fail(in, "TYPE is '%.40s', but only TSP is supported", value);
        } else if (is_keyword(key, "FIXED_EDGES_SECTION")) {
            return fail(in, "FIXED_EDGES_SECTION is not supported");
        }
    }
    in->line = 0;
    return fail(in, "there is no NODE_COORD_SECTION, so this is not a TSPLIB EUC_2D file");
}

/* Reads the rest of a line "number x y". A city that is not yet known has x = NaN. */
static bool read_city(const reader *in, const char *label, char *line, const city_list *cities) {
    const char *x = next_word(&line), *y = next_word(&line);
    double number;
    city place;
    if (!parse_number(in, label, &number)) return false;
    if (!*y || *next_word(&line)) return fail(in, "expected three numbers: the city's own, x and y");
    if (!parse_number(in, x, &place.x) || !parse_number(in, y, &place.y)) return false;
    if (!is_whole_between(number, 1, cities->count))
        return fail(in, "there is a city %.40s, but DIMENSION numbers them from 1 to %zu", label, cities->count);
    if (fmax(fabs(place.x), fabs(place.y)) > MAX_COORDINATE)
        return fail(in, "a coordinate is larger than %g", MAX_COORDINATE);
    city *slot = &cities->at[(size_t)number - 1];
    if (!isnan(slot->x)) return fail(in, "city %.40s is given twice", label);
    *slot = place;
    return true;
}

static bool read_coordinates(reader *in, city_list *cities) {
    cities->at = calloc(cities->count, sizeof(city));
    if (!cities->at) return fail(in, "not enough memory for %zu cities", cities->count);
    for (size_t i = 0; i < cities->count; i++) cities->at[i].x = NAN;
    for (char *line; (line = next_line(in));) {
        const char *first = next_word(&line);
        if (is_keyword(first, "EOF") || is_keyword(first, "DISPLAY_DATA_SECTION")) break;
        if (is_keyword(first, "FIXED_EDGES_SECTION")) return fail(in, "FIXED_EDGES_SECTION is not supported");
        if (!read_city(in, first, line, cities)) return false;
    }
    for (size_t i = 0; i < cities->count; i++)
        if (isnan(cities->at[i].x)) return fail(in, "DIMENSION is %zu, but city %zu is missing", cities->count, i + 1);
    return true;
}

bool read_tsplib(const char *path, size_t max_count, city_list *cities) {
    *cities = (city_list){0, NULL};
    char *text = malloc(MAX_FILE_BYTES + 1);
    reader in = {path, text, 0};
    if (!text) return fail(&in, "not enough memory to read the file");
    bool ok = load(&in) && read_header(&in, max_count, &cities->count) && read_coordinates(&in, cities);
    free(text);
    if (!ok) {
        free(cities->at);
        *cities = (city_list){0, NULL};
    }
    return ok;
}
