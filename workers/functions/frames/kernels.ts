import { loadKernels } from '../../columns/memory/load-kernels.js';

export const windowKernels = loadKernels('window');

export const frameKernels = loadKernels('frames');
