/* nowcast.cpp again, through the C interface: the same input, and the same output. */

#include <belated/belated.h>
#include <stdio.h>
#include <stdlib.h>

enum { DRAWS = 1000, SEED = 1, LEVELS = 3, MOST_DATES = 10000 };

static void* allocate(size_t doubles) {
  void* memory = calloc(doubles + 1, sizeof(double));
  if (memory == NULL) exit(EXIT_FAILURE);
  return memory;
}

static void fail(const char* message) {
  fprintf(stderr, "Error: %s\n", message);
  exit(EXIT_FAILURE);
}

static void check(const belated_context* context, belated_status status) {
  if (status != BELATED_OK) fail(belated_context_message(context));
}

static belated_triangle* read_triangle(belated_context* context) {
  int dates, delays, first_weekday;
  if (scanf("%5d %5d %1d", &dates, &delays, &first_weekday) != 3 || dates < 1 || delays < 1 ||
      dates > MOST_DATES || delays > MOST_DATES) {
    fail("Begin with the numbers of dates and delays, and a weekday.");
  }
  double* counts = allocate((size_t)dates * delays);
  for (int cell = 0; cell < dates * delays; ++cell) {
    if (scanf("%lf", &counts[cell]) != 1) fail("Give a count for every date and delay.");
  }
  belated_triangle* triangle;
  check(context, belated_triangle_new(context, counts, NULL, dates, delays, BELATED_DAY,
                                      first_weekday, &triangle));
  free(counts);
  return triangle;
}

static void print_nowcast(belated_context* context, const char* name, const belated_model* model,
                          const belated_triangle* triangle) {
  belated_result* result;
  check(context, belated_nowcast(context, model, triangle, DRAWS, SEED, 0, &result));
  for (int k = 0; belated_result_warning(result, k) != NULL; ++k) {
    fprintf(stderr, "Warning: %s\n", belated_result_warning(result, k));
  }

  const int dates = (int)belated_result_dates(result);
  const double levels[LEVELS] = {0.5, 0.05, 0.95};
  double* limits = allocate((size_t)dates * LEVELS);
  check(context, belated_result_quantiles(context, result, levels, LEVELS, limits));
  const double* draws = belated_result_draws(result);
  for (int row = 0; row < dates; ++row) {
    double sum = 0;
    for (int draw = 0; draw < DRAWS; ++draw) sum += draws[row * DRAWS + draw];
    printf("%s,%d,%.15g", name, (int)belated_result_first_date(result) + row, sum / DRAWS);
    for (int k = 0; k < LEVELS; ++k) printf(",%.15g", limits[row * LEVELS + k]);
    putchar('\n');
  }
  free(limits);
  belated_result_free(result);
}

int main(void) {
  if (belated_abi_version() != BELATED_ABI_VERSION) fail("The library does not match its header.");
  belated_context* context = belated_context_new();
  if (context == NULL) fail("Out of memory.");
  belated_triangle* triangle = read_triangle(context);
  belated_model* pspline;
  check(context, belated_model_new(context, "pspline", &pspline));

  puts("model,date,mean,median,lower,upper");
  print_nowcast(context, "pspline", pspline, triangle);
  print_nowcast(context, "default", NULL, triangle);

  belated_model_free(pspline);
  belated_triangle_free(triangle);
  belated_context_free(context);
  return 0;
}
