#include "tests/support/bench.h"

#include "decode/words/describe.h"

#include <inttypes.h>
#include <stdlib.h>

static void keep_finding(void *user, const rtu_finding *finding)
{
    bench *rig = user;
    assert_true(rig->finding_count < BENCH_FRAMES);
    rig->findings[rig->finding_count++] = *finding;
}

static void keep_frame(void *user, const rtu_frame *frame)
{
    bench *rig = user;
    assert_true(rig->frame_count < BENCH_FRAMES);
    seen_frame *seen = &rig->frames[rig->frame_count++];
    rtu_text hex = rtu_text_in(seen->hex, sizeof seen->hex);
    rtu_text_hex(&hex, frame->record->bytes, frame->record->size, '\0');
    rtu_text words = rtu_text_in(seen->words, sizeof seen->words);
    rtu_describe_frame(&words, frame);
    seen->frame = *frame;
    seen->request = frame->request != NULL ? frame->request->frame : 0;
    for (size_t i = 0; i < frame->finding_count; i++) {
        keep_finding(rig, &frame->findings[i]);
    }
}

static void analyse(void *user, const rtu_record *record)
{
    rtu_pipeline_push(((bench *)user)->pipeline, record);
}

bench *bench_new(rtu_adapter adapter, const rtu_framing *framing)
{
    const rtu_line line = {.baud = 9600, .parity = 'N', .stop_bits = 1, .mode_known = true};
    rtu_error error;
    bench *rig = test_calloc(1, sizeof *rig);
    rig->catalog = rtu_catalog_new(&error);
    rig->pipeline =
        rtu_pipeline_new(&(rtu_pipeline_options){.catalog = rig->catalog},
                         &(rtu_pipeline_handlers){keep_frame, keep_finding, .user = rig});
    rig->framer = rtu_framer_new(framing, analyse, rig);
    rig->clock = adapter == RTU_ADAPTER_COUNT ? (rtu_clock){0} : rtu_clock_of(adapter, &line);
    rig->character = rtu_line_timing(&line).character;
    rtu_framer_set_source(rig->framer, &line, &rig->clock, 1);
    return rig;
}

size_t bench_bytes(const char *hex, uint8_t *bytes)
{
    char digits[4096];
    const size_t length = strcspn(hex, "+");
    memcpy(digits, hex, length);
    digits[length] = '\0';
    return hex[length] == '+' ? hex_frame(digits, bytes) : hex_bytes(digits, bytes);
}

void bench_send(bench *rig, double silence_ms, const char *hex)
{
    uint8_t bytes[2048];
    const size_t size = bench_bytes(hex, bytes);
    rig->now += (int64_t)(silence_ms * 1e6);
    if (rig->clock.stamp != RTU_STAMP_START_BIT) {
        rig->now += (int64_t)size * rig->character;
        rtu_framer_feed(rig->framer, &(rtu_read){.bytes = bytes, .size = size, .stamp = rig->now});
        return;
    }
    for (size_t i = 0; i < size; i++, rig->now += rig->character) {
        rtu_framer_feed(rig->framer, &(rtu_read){.bytes = bytes + i, .size = 1, .stamp = rig->now});
    }
}

void bench_finish(bench *rig)
{
    rtu_framer_flush(rig->framer);
    rtu_pipeline_finish(rig->pipeline);
}

void bench_free(bench *rig)
{
    rtu_framer_free(rig->framer);
    rtu_pipeline_free(rig->pipeline);
    rtu_catalog_free(rig->catalog);
    test_free(rig);
}

static int compare_findings(const void *left, const void *right)
{
    const rtu_finding *a = left;
    const rtu_finding *b = right;
    return a->frame != b->frame ? (int)(a->frame - b->frame) : (int)a->rule - (int)b->rule;
}

void bench_expect(bench *rig, const char *frames, const char *findings)
{
    bench_finish(rig);
    char buffer[2048];
    rtu_text text = rtu_text_in(buffer, sizeof buffer);
    for (size_t i = 0; i < rig->frame_count; i++) {
        const seen_frame *seen = &rig->frames[i];
        const uint64_t number =
            seen->frame.kind == RTU_INVALID ? strlen(seen->hex) / 2 : seen->request;
        rtu_text_format(&text, "%s%c%.0" PRIu64, i > 0 ? " " : "", "xQRE"[seen->frame.kind],
                        number);
    }
    assert_string_equal(buffer, frames);
    qsort(rig->findings, rig->finding_count, sizeof(rtu_finding), compare_findings);
    text = rtu_text_in(buffer, sizeof buffer);
    for (size_t i = 0; i < rig->finding_count; i++) {
        const rtu_finding *finding = &rig->findings[i];
        rtu_text_format(&text, "%s%s@%" PRIu64 "%s", i > 0 ? " " : "",
                        rtu_rule_describe(finding->rule)->name, finding->frame,
                        finding->proven ? "" : "?");
    }
    assert_string_equal(buffer, findings);
    bench_free(rig);
}
