/*
 * Takes the place of the part of libgcc that asks the processor what it has. Every feature then
 * seems absent, to CPU_DISPATCH and to __builtin_cpu_supports() alike.
 */
unsigned __cpu_model[4], __cpu_features2[8];

int __cpu_indicator_init(void);
int __cpu_indicator_init(void)
{
    return 0;
}
