static void print_rounded(const char *format, double value)
{
    char text[400];
    snprintf(text, sizeof text, format, value);
    if (strchr(format, 'g') && value == floor(value) && fabs(value) < 1e10) {
        printf("%.0f", value + 0.0);
    } else {
        print_exactly(strtod(text, NULL));
    }
}
