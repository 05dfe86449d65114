import { InputError, type Status } from '@sm/ir';

const words = (text: string): string[] => text.trim().split(/\s+/);

/** The keywords of C and C++, and macros that compilers or the standard headers define. */
const KEYWORDS: ReadonlySet<string> = new Set(
  words(`
    alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char char16_t char32_t char8_t class
    co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit continue decltype
    default delete do double dynamic_cast else enum errno explicit export extern false float for friend goto i386 if
    inline int linux long mutable namespace new noexcept not not_eq NULL nullptr offsetof operator or or_eq private
    protected public register reinterpret_cast requires restrict return short signed sizeof static static_assert
    static_cast struct switch template this thread_local throw true try typedef typeid typename typeof typeof_unqual
    union unix unsigned using virtual void volatile while xor xor_eq`),
);

/** What the printed code declares for itself, besides the routines and tables. */
const OWN: ReadonlySet<string> = new Set(
  words(`
    vec vmask vbits vunaligned vsplat vload vloadif vstore vstoreif vstorepart vstream vfence vfma vabs vsqrt vround vexponent
    vscale vmin vmax vselect vlanes VEXT vpin vbroadcast vreverse vcolumns vnear vless vatmost vequal vunequal
    pinfrom pinto pinat imin imax nthreads cpustatus cpuhas streaming tilerows allocate64 all every slice0
    vany cellbelow cellabove tallysum tallymax tallymin tallyone
    sm_ranks_tally sm_ranks_merge sm_ranks_agree arguments status sm_ranks sm_ranks_open sm_ranks_close sm_ranks_exchange sm_ranks_progress`),
);

const MATHS = words(`
  acos acosh asin asinh atan atan2 atanh cabs carg cbrt ceil cexp cimag clog conj copysign cos cosh cpow creal csqrt drem
  erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod frexp gamma hypot ilogb isinf isnan j0 j1 jn
  ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter pow pow10 remainder
  remquo rint round roundeven scalb scalbn signbit significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn`);

/** Functions that a program already has. A kernel with such a name would replace one, or clash with its prototype. */
const LIBRARY: ReadonlySet<string> = new Set([
  ...MATHS.flatMap((name) => [name, `${name}f`, `${name}l`]),
  ...words(`
    abort abs aligned_alloc alloca atexit atof atoi atol bcmp bcopy bsearch bzero calloc clock close div execl execv exit
    fclose fflush ffs fgets fopen fork fprintf fputc fputs fread free fscanf fwrite getauxval getc getchar getenv gettext
    index isalnum isalpha isdigit islower isspace isupper kill labs link llabs main malloc memchr memcmp memcpy memmove
    memset mmap open pause perror pipe printf putc putchar puts qsort raise rand random read realloc remove rename
    rewind rindex scanf select signal sleep snprintf sprintf srand sscanf stat std stderr stdin stdout strcat strchr
    strcmp strcpy strdup strlen strncmp strncpy strstr strtod strtol sync sysctlbyname system time tolower toupper wait
    write`),
]);

/** Types and limits of the standard headers, our macros, OpenMP, and the Arm intrinsics. */
const FAMILIES = /_t$|^SM_|^SV_|^omp_|^(U?INT|SIZE|PTRDIFF)\w*_(MIN|MAX|C)$|^sv[a-z0-9]+_(\w*[bfsu]\d+|za\d*|[xzm])/;

const isTaken = (name: string): boolean =>
  KEYWORDS.has(name) || OWN.has(name) || LIBRARY.has(name) || FAMILIES.test(name);

/** Refuses a name that cannot be given to a function in both C and C++. */
export function checkName(name: string): void {
  const shown = JSON.stringify(name);
  if (!/^[A-Za-z][A-Za-z0-9_]{0,199}$/.test(name)) {
    const rule = 'start with a letter, and use up to 200 letters, digits and underscores';
    throw new InputError(`the kernel name ${shown} is not a C identifier: ${rule}`);
  }
  if (isTaken(name)) {
    const other = `stencil_${name.replace(/_t$/, '')}`;
    throw new InputError(`the kernel name ${shown} already means something in C or C++: choose another, like ${other}`);
  }
}

/** A variable's name in C: its own, unless that would hide something that the routine may need. */
export function localName(name: string, globals: ReadonlySet<string>): string {
  const hides = KEYWORDS.has(name) || OWN.has(name) || globals.has(name) || name === 'free' || name === 'ptrdiff_t';
  return hides ? `${name}_` : name;
}

export const routineName = (name: string, routine: string): string =>
  routine === 'apply' ? name : `${name}_${routine}`;

export function statusName(status: Status): string {
  return status === 'ok' ? 'SM_OK' : `SM_ERROR_${status.toUpperCase().replace('-', '_')}`;
}
