/* The channels report at their own pace, so a result waits here until its turn is certain. */
enum { CHANNELS = $channels };
typedef struct { double values[$width]; } Row;
static struct { Row *rows; size_t first, count, room; } waiting[CHANNELS];

static void keep(int n, Row row)
{
    if (waiting[n].first > waiting[n].count) {
        memcpy(waiting[n].rows, waiting[n].rows + waiting[n].first, waiting[n].count * sizeof row);
        waiting[n].first = 0;
    }
    if (waiting[n].first + waiting[n].count == waiting[n].room) {
        waiting[n].room = 2 * waiting[n].room + 16;
        waiting[n].rows = realloc(waiting[n].rows, waiting[n].room * sizeof row);
        if (!waiting[n].rows) {
            fputs("There is no memory for the rows that wait for another channel.\n", stderr);
            exit(1);
        }
    }
    waiting[n].rows[waiting[n].first + waiting[n].count++] = row;
}

static const double *oldest(int n)
{
    return waiting[n].rows[waiting[n].first].values;
}

static const double *take(int n)
{
    const double *values = oldest(n);
    waiting[n].first++;
    waiting[n].count--;
    return values;
}

static void print_next(void)
{
$printing
}

static void print_waiting(bool ended)
{
    for (;;) {
        int ready = 0;
        for (int n = 0; n < CHANNELS; n++) ready += waiting[n].count > 0;
        if (ready < (ended ? 1 : CHANNELS)) return;
        print_next();
    }
}

static void print_rows(const ${name}_t *graph)
{
$keeping
    print_waiting(false);
}
