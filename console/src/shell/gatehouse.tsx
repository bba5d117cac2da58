const windows = [128, 168, 208, 248];

/** A castle's main gate: a plastered gatehouse across two stone walls. */
export const Gatehouse = () => (
  <svg class="gatehouse" viewBox="0 0 400 300" aria-hidden="true">
    <circle class="sun" cx="282" cy="82" r="70" />
    <path class="stone" d="M14 300c24-34 38-74 44-116h88v116zM386 300c-24-34-38-74-44-116h-88v116z" />
    <path
      class="joints"
      d="M53 213h93M43 242h103M31 271h115M88 184v29M122 184v29M72 213v29M108 213v29M58 242v29M94 242v29M126 242v29M74 271v29M112 271v29M347 213h-93M357 242H254M369 271H254M312 184v29M278 184v29M328 213v29M292 213v29M342 242v29M306 242v29M274 242v29M326 271v29M288 271v29"
    />
    <path class="plaster" d="M76 122h248v62H76z" />
    {windows.map((x) => (
      <path key={x} class="bars" d={`M${x + 3} 142v20m6-20v20m6-20v20m6-20v20`} />
    ))}
    <path class="roof" d="M36 114c38 0 60-16 74-44h180c14 28 36 44 74 44l-12 15H48z" />
    <path class="ridge" d="M102 54c2 7 6 9 12 9h172c6 0 10-2 12-9l-2 18H104z" />
    <path class="light" d="M146 196h108v104H146z" />
    <path class="door" d="M146 196h108v14H146zM146 196h12l16 14v86l-16 4h-12zM242 196h12v104h-12l-16-4v-86z" />
    <path class="ridge" d="M118 190c12 0 18-4 22-12h120c4 8 10 12 22 12l-6 9H124z" />
  </svg>
);
