/* The C interface, for hosts in any language: docs/embedding.md. Link with belated_c.
 *
 * A call that can fail takes a context and returns a status. After a failure the context holds the
 * reason, and a handle that the call was to make is NULL. No exception leaves the library, it keeps
 * no pointer to the caller's memory, and it has no global or thread-local state.
 *
 * A context serves one call at a time. Triangles, results, and models whose options are not being
 * set may be shared by any number of threads. Every function that frees accepts NULL. */
#ifndef BELATED_BELATED_H
#define BELATED_BELATED_H

#include <stdint.h>

/* Grows only when a declaration here changes or goes. Additions leave it as it is. */
#define BELATED_ABI_VERSION 1

#if defined(_WIN32) && defined(BELATED_BUILDING_C)
#define BELATED_API __declspec(dllexport)
#elif defined(_WIN32)
#define BELATED_API __declspec(dllimport)
#else
#define BELATED_API __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef int32_t belated_status;
enum {
  BELATED_OK = 0,
  BELATED_INVALID_INPUT = 1,
  BELATED_FIT_FAILED = 2, /* The input was valid, but no usable fit came of it. */
  BELATED_CANCELLED = 3,
  BELATED_OUT_OF_MEMORY = 4,
  BELATED_INTERNAL_ERROR = 5
};

enum { BELATED_DAY = 0, BELATED_WEEK = 1, BELATED_MONTH = 2 };
enum { BELATED_FORTNIGHT = 3, BELATED_QUARTER = 4, BELATED_YEAR = 5 };

/* What is known of a cell. Those after now are pending by themselves, unless they are closed. */
enum {
  BELATED_OBSERVED = 0,
  BELATED_CLOSED = 2, /* No report comes out on its date; its cases join the next one. */
  BELATED_MASKED = 3  /* Its count is part of the reported total, but models learn nothing. */
};

typedef struct belated_context belated_context;
typedef struct belated_triangle belated_triangle;
typedef struct belated_model belated_model;
typedef struct belated_result belated_result;

/* The loaded library's BELATED_ABI_VERSION, and its release, such as "0.1.0". */
BELATED_API int32_t belated_abi_version(void);
BELATED_API const char* belated_version(void);

/* NULL if memory has run out. */
BELATED_API belated_context* belated_context_new(void);
BELATED_API void belated_context_free(belated_context* context);
/* Why the context's last call failed, in UTF-8; empty if it did not. Valid until its next call. */
BELATED_API const char* belated_context_message(const belated_context* context);
/* Stops the context's running nowcast and all its later ones. Any thread may call this. */
BELATED_API void belated_context_cancel(belated_context* context);

/* counts[date * delays + delay] is the number of new reports, for delays 0 to delays - 1. The last
 * date is now, and cells after now may hold anything. `cells` is laid out alike, or NULL if all are
 * observed. `first_weekday` is that of date 0, with Monday 0. */
BELATED_API belated_status belated_triangle_new(belated_context* context, const double* counts,
                                                const uint8_t* cells, int64_t dates, int64_t delays,
                                                int32_t step, int32_t first_weekday,
                                                belated_triangle** triangle);
BELATED_API void belated_triangle_free(belated_triangle* triangle);

/* `name` is "ensemble", "pspline", "additive", "chain_ladder" or "hazard". */
BELATED_API belated_status belated_model_new(belated_context* context, const char* name,
                                             belated_model** model);
/* Sets an option to `count` numbers; most take one. A refused value leaves the model as it was. */
BELATED_API belated_status belated_model_set(belated_context* context, belated_model* model,
                                             const char* option, const double* values,
                                             int64_t count);
BELATED_API void belated_model_free(belated_model* model);

/* Runs on the calling thread. A NULL model is the default one. Give each group that shares a seed
 * a `stream` of its own, and a single series 0. */
BELATED_API belated_status belated_nowcast(belated_context* context, const belated_model* model,
                                           const belated_triangle* triangle, int64_t draws,
                                           uint64_t seed, uint64_t stream, belated_result** result);
BELATED_API void belated_result_free(belated_result* result);

/* The result covers so many dates from the triangle's `first_date`. Earlier ones are complete. */
BELATED_API int64_t belated_result_first_date(const belated_result* result);
BELATED_API int64_t belated_result_dates(const belated_result* result);
/* Joint draws of the final counts, at [date * draws + draw]. They live as long as the result. */
BELATED_API const double* belated_result_draws(const belated_result* result);
/* Fills quantiles[date * count + k] for each of `count` levels between 0 and 1. */
BELATED_API belated_status belated_result_quantiles(belated_context* context,
                                                    const belated_result* result,
                                                    const double* levels, int64_t count,
                                                    double* quantiles);
BELATED_API int32_t belated_result_converged(const belated_result* result);
/* Sentences that the user should see, from index 0; NULL past the last. They live as long as the
 * result. */
BELATED_API const char* belated_result_warning(const belated_result* result, int64_t index);
/* Likewise the stable code of each, such as "few-cases": docs/warnings.md. */
BELATED_API const char* belated_result_warning_code(const belated_result* result, int64_t index);

#ifdef __cplusplus
}
#endif

#endif
