/* An input of events. A line has its columns in order, or where a heading puts them. */
enum { MOST_COLUMNS = $most, MOST_CELLS = 1000 };
typedef struct {
    int count, places[MOST_COLUMNS], cells, sample_place, rr_place;
    const char *columns[MOST_COLUMNS], *path;
    FILE *file;
    long line, events;
    double values[MOST_COLUMNS], gap; /* of the next event. After the last, the time is infinite. */
    double latest;                    /* the time of the latest event that was read */
} Input;

static Input inputs[] = {
$inputs
};
static double pushes;

static void refuse(const Input *in, const char *cause, const char *what)
{
    fprintf(stderr, "Line %ld of %s %s%s.\n", in->line, in->path, cause, what);
    exit(2);
}

static void read_heading(Input *in, char *text)
{
    for (int k = 0; k < in->count; k++) in->places[k] = -1;
    in->cells = 0;
    const char *between = ",;\" \t\r\n";
    for (char *c = text; *c; c++) *c = (char)tolower((unsigned char)*c);
    for (char *name = strtok(text, between); name; name = strtok(NULL, between)) {
        if (*name == '[') { /* the unit of the column before */
            bool is_of_time = in->places[0] == in->cells - 1;
            if (is_of_time && strcmp(name, "[s]")) refuse(in, "must have seconds, not ", name);
            continue;
        }
        for (int k = 0; k < in->count; k++) {
            if (!strcmp(name, in->columns[k])) in->places[k] = in->cells;
        }
        if (!strcmp(name, "sample")) in->sample_place = in->cells;
        if (!strcmp(name, "rr")) in->rr_place = in->cells;
        if (++in->cells > MOST_CELLS) refuse(in, "has too many columns", "");
    }
    for (int k = 0; k < in->count; k++) {
        if (in->places[k] < 0) refuse(in, "is a heading without the column ", in->columns[k]);
    }
}

/* False at the end. */
static bool read_cells(Input *in, double *cells)
{
    char *text = read_line(in->file, &in->line), count[40];
    if (!in->cells) {
        in->cells = in->count;
        if (text && !strchr("+-.0123456789", text[strspn(text, " \t")])) {
            read_heading(in, text);
            text = read_line(in->file, &in->line);
        }
    }
    if (text && !read_numbers(text, cells, in->cells)) {
        snprintf(count, sizeof count, "%d number(s), and nothing else", in->cells);
        refuse(in, "must have ", count);
    }
    return text != NULL;
}

static void read_event(Input *in)
{
    static double cells[MOST_CELLS + MOST_COLUMNS];
    bool is_after_gap = false;
    double time;
    in->values[0] = INFINITY;
    for (;; is_after_gap = true) { /* a line without a time stands for a gap */
        if (!read_cells(in, cells)) return;
        if (!isnan(time = cells[in->places[0]])) break;
    }
    /* A table of our own has rounded times, and no rr that spans a gap. */
    if (in->sample_place >= 0) {
        double exact = cells[in->sample_place] / ${NAME}_RATE, step = time - in->latest;
        if (in->rr_place >= 0 && step > 0) is_after_gap |= !(cells[in->rr_place] >= step - 0.011);
        if (fabs(exact - time) < 1e-6) time = exact;
    }
    if (time < in->latest) refuse(in, "goes back in time", "");
    if (time > $latest) refuse(in, "is too late. ", "Count seconds from the start of the data");
    if (is_after_gap && in->events) in->gap = (time + in->latest) / 2;
    for (int k = 1; k < in->count; k++) in->values[k] = cells[in->places[k]];
    in->values[0] = in->latest = time;
    in->events++;
}

static void open_events(Input *in, const char *path)
{
    in->path = path ? path : "the input";
    in->file = path ? fopen(path, "r") : stdin;
    if (!in->file) {
        perror(path);
        exit(2);
    }
    for (int k = 0; k < in->count; k++) in->places[k] = k;
    in->sample_place = in->rr_place = -1;
    in->gap = -INFINITY;
    read_event(in);
}

/* Those that fall in the time of the next sample. */
static void add_events(${name}_t *graph)
{
    double until = ++pushes / ${NAME}_RATE;
$adding
}
$remain