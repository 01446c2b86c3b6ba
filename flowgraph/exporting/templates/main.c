$about
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

$include

/* The next line that is not blank, or a null pointer at the end. */
static char *read_line(FILE *file, long *number)
{
    static char line[65536];
    while (fgets(line, sizeof line, file)) {
        char *text = line + (strncmp(line, "\357\273\277", 3) ? 0 : 3); /* a byte-order mark */
        ++*number;
        if (text[strspn(text, " \t\r\n")]$or_blank) return text;
    }
    return NULL;
}

/* NaN, or an empty cell between others, is a missing value. */
static bool read_numbers(const char *line, double *values, int count)
{
    for (int n = 0; n < count; n++) {
        char *end;
        values[n] = strtod(line, &end);
        if (end == line) {
            end += strspn(end, " ");
            if (count == 1 || !strchr(",;\r\n", *end) || !*end) return false;
            values[n] = NAN;
        }
        line = end + (n + 1 < count && (*end == ',' || *end == ';'));
    }
    while (isspace((unsigned char)*line)) line++;
    return !*line;
}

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

$parts
int main($arguments)
{
    static ${name}_t graph;
    ${name}_status status = ${NAME}_OK;
$opening

    ${name}_init(&graph);
    puts($heading);
    while (status == ${NAME}_OK && $goes_on) {
$pushing
        if (status == ${NAME}_OK) print_rows(&graph);
    }
    while ((status = ${name}_finish(&graph)) == ${NAME}_MORE) print_rows(&graph);
$closing    if (status == ${NAME}_OVERFLOW) {
        fprintf(stderr, "A buffer of block '%s' was full.\n", ${name}_overflow(&graph));
        return 1;
    }
    return 0;
}
