// Puts libzvbi on a pipe, for the reference tests and the benchmark. See zvbi.js for the commands.
// Sliced lines travel as vbi_sliced records, and a record whose id is 0 ends each frame.
#include <libzvbi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_LINES = 64, BLANK_LEVEL = 60, WHITE_LEVEL = 200 };

static vbi_sliced lines[MAX_LINES + 1];
static uint8_t raw[MAX_LINES * 4096];
static vbi_raw_decoder sampling;
static size_t frame_size;
static char** arguments;

static void check(int ok, const char* what) {
  if (ok) return;
  fprintf(stderr, "%s failed\n", what);
  exit(1);
}

static int next_number(void) {
  check(*arguments != NULL, "reading an argument");
  return atoi(*arguments++);
}

// Returns the number of lines in the next frame, or -1 at the end.
static int read_lines(void) {
  for (int count = 0; count <= MAX_LINES && fread(&lines[count], sizeof *lines, 1, stdin) == 1; count++) {
    if (lines[count].id == 0) return count;
  }
  return -1;
}

static void read_sampling(void) {
  vbi_raw_decoder_init(&sampling);
  sampling.sampling_format = VBI_PIXFMT_YUV420;
  sampling.synchronous = TRUE;
  sampling.scanning = next_number();
  sampling.sampling_rate = next_number();
  sampling.bytes_per_line = next_number();
  sampling.offset = next_number();
  for (int field = 0; field < 2; field++) sampling.start[field] = next_number();
  for (int field = 0; field < 2; field++) sampling.count[field] = next_number();
  frame_size = (size_t)(sampling.count[0] + sampling.count[1]) * sampling.bytes_per_line;
  check(frame_size <= sizeof raw, "fitting a frame");
}

static void synthesise(void) {
  read_sampling();
  int amplitude = next_number(), highest = next_number();
  for (int count, seed = 1; (count = read_lines()) >= 0; seed++) {
    check(vbi_raw_vbi_image(raw, frame_size, &sampling, BLANK_LEVEL, WHITE_LEVEL, FALSE, lines, count),
          "drawing");
    if (amplitude)
      check(vbi_raw_add_noise(raw, &sampling, 0, highest, amplitude, seed * 7919), "adding noise");
    fwrite(raw, frame_size, 1, stdout);
  }
}

static void prepare_slicer(void) {
  read_sampling();
  unsigned services =
      sampling.scanning == 525 ? VBI_SLICED_CAPTION_525 : VBI_SLICED_TELETEXT_B | VBI_SLICED_WSS_625;
  check(vbi_raw_decoder_add_services(&sampling, services, 0), "adding services");
}

static void slice(void) {
  prepare_slicer();
  while (fread(raw, frame_size, 1, stdin) == 1) {
    int count = vbi_raw_decode(&sampling, raw, lines);
    lines[count].id = 0;
    fwrite(lines, sizeof *lines, count + 1, stdout);
  }
}

// Prints the lines found and the milliseconds taken, for each of several passes over the frames.
static void time_slicer(void) {
  prepare_slicer();
  int frames = next_number(), passes = next_number();
  uint8_t* all = malloc(frames * frame_size);
  check(all && fread(all, frame_size, frames, stdin) == (size_t)frames, "reading frames");
  while (passes--) {
    struct timespec from, to;
    int found = 0;
    clock_gettime(CLOCK_MONOTONIC, &from);
    for (int frame = 0; frame < frames; frame++)
      found += vbi_raw_decode(&sampling, all + frame * frame_size, lines);
    clock_gettime(CLOCK_MONOTONIC, &to);
    printf("%d %f\n", found, (to.tv_sec - from.tv_sec) * 1e3 + (to.tv_nsec - from.tv_nsec) / 1e6);
  }
  free(all);
}

static void ignore_event(vbi_event* event, void* context) {
  (void)event;
  (void)context;
}

// Decodes every frame, then prints a page as code points, a row to a line. Pages 1 to 4 are CC1 to CC4.
static void show_page(void) {
  int number = next_number(), region = next_number();
  vbi_decoder* decoder = vbi_decoder_new();
  vbi_teletext_set_default_region(decoder, region);
  vbi_event_handler_register(decoder, VBI_EVENT_TTX_PAGE | VBI_EVENT_CAPTION, ignore_event, NULL);
  for (int count, frame = 1; (count = read_lines()) >= 0; frame++)
    vbi_decode(decoder, lines, count, frame / 27.0);
  static vbi_page page;
  check(number <= 4 ? vbi_fetch_cc_page(decoder, &page, number, FALSE)
                    : vbi_fetch_vt_page(decoder, &page, vbi_dec2bcd(number), VBI_ANY_SUBNO, VBI_WST_LEVEL_1p5,
                                        25, FALSE),
        "fetching the page");
  for (int cell = 0; cell < page.rows * page.columns; cell++) {
    // The further cells of a large character repeat it.
    const vbi_char character = page.text[cell];
    printf("%d%c", character.size > VBI_DOUBLE_SIZE ? ' ' : character.unicode,
           (cell + 1) % page.columns ? ' ' : '\n');
  }
}

static void show_caption_characters(void) {
  while (*arguments) printf("%u\n", vbi_caption_unicode(next_number(), FALSE));
}

int main(int argc, char** argv) {
  check(argc > 1, "reading the command");
  arguments = argv + 2;
  if (!strcmp(argv[1], "synthesise"))
    synthesise();
  else if (!strcmp(argv[1], "slice"))
    slice();
  else if (!strcmp(argv[1], "time"))
    time_slicer();
  else if (!strcmp(argv[1], "page"))
    show_page();
  else if (!strcmp(argv[1], "characters"))
    show_caption_characters();
  else
    check(0, argv[1]);
  return 0;
}
