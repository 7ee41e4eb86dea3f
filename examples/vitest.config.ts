export default { oxc: { tsconfig: false } }
