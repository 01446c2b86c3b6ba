enum { INPUTS = $inputs };

static bool read_samples(double *samples)
{
    static long number;
    static bool started;
    for (const char *text; (text = read_line(stdin, &number));) {
        if (read_numbers(text, samples, INPUTS)) return started = true;
        if (started || strchr("+-.0123456789", *text)) {
            fprintf(stderr, "Line %ld must have %d number(s), and nothing else.\n", number, INPUTS);
            exit(2);
        }
        fprintf(stderr, "Line %ld is taken for a heading.\n", number);
    }
    return false;
}
