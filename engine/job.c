#include "engine/job.h"

int job_load_text(const struct job *job, uint8_t **text)
{
    POOL_NEW(job->pool, *text, job->length + JOB_TEXT_SLACK);
    memset(*text + job->length, 0, JOB_TEXT_SLACK);
    return scratch_read(job->text, 0, *text, job->length);
}
