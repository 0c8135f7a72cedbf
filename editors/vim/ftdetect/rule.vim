autocmd BufNewFile,BufRead *.rule setlocal filetype=rule
