$about
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "$name.h"

enum { INPUTS = $inputs };

/* With the fewest digits that read back to the same number. A gap is an empty cell. */
static void print_exactly(double value)
{
    char text[40];
    int digits = 15;
    if (!isfinite(value)) return;
    do {
        snprintf(text, sizeof text, "%.*g", digits++, value);
    } while (digits <= 17 && strtod(text, NULL) != value);
    printf(strpbrk(text, ".e") ? "%s" : "%s.0", text);
}
$rounding
static void print_rows(const ${name}_t *graph)
{
$rows
}

/* NaN, or an empty cell between others, is a missing sample. */
static bool read_numbers(const char *line, double *samples)
{
    for (int n = 0; n < INPUTS; n++) {
        char *end;
        samples[n] = strtod(line, &end);
        if (end == line && (INPUTS == 1 || !strchr(",;\r\n", *line) || !*line)) return false;
        if (end == line) samples[n] = NAN;
        line = end + (n + 1 < INPUTS && (*end == ',' || *end == ';'));
    }
    while (isspace((unsigned char)*line)) line++;
    return !*line;
}

int main(void)
{
    static ${name}_t graph;
    char line[4096];
    double samples[INPUTS + 1];
    bool started = false;
    ${name}_status status = ${NAME}_OK;

    ${name}_init(&graph);
    puts($heading);
    for (long number = 1; status == ${NAME}_OK && fgets(line, sizeof line, stdin); number++) {
        const char *text = line + (strncmp(line, "\357\273\277", 3) ? 0 : 3); /* a byte-order mark */
        if (INPUTS > 0 && !text[strspn(text, " \t\r\n")]) continue;
        if (read_numbers(text, samples)) {
            started = true;
            status = ${name}_push(&graph$samples);
            if (status == ${NAME}_OK) print_rows(&graph);
        } else if (started || strchr("+-.0123456789", *text)) {
            fprintf(stderr, "Line %ld must have %d number(s), and nothing else.\n", number, INPUTS);
            return 2;
        } else {
            fprintf(stderr, "Line %ld is taken for a heading.\n", number);
        }
    }
    while ((status = ${name}_finish(&graph)) == ${NAME}_MORE) print_rows(&graph);
    if (status == ${NAME}_OVERFLOW) {
        fprintf(stderr, "A buffer of block '%s' was full.\n", ${name}_overflow(&graph));
        return 1;
    }
    return 0;
}
