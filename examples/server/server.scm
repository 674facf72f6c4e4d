;;; lispmux run server.scm -- 8080, then edit `page' and use lispmux sync.

(use-modules (web server))

(define visits 0)

(define (page count)
  (format #f "Hello, visitor ~a~%" count))

(define (respond request body)
  (set! visits (+ visits 1))
  (values '((content-type text/plain)) (page visits)))

(define (serve port)
  (let ((listener (socket PF_INET SOCK_STREAM 0)))
    (setsockopt listener SOL_SOCKET SO_REUSEADDR 1)
    (bind listener AF_INET INADDR_LOOPBACK port)
    (listen listener 16)
    (format #t "Serving http://127.0.0.1:~a/~%" (sockaddr:port (getsockname listener)))
    (force-output)
    ;; The lambda looks `respond' up at each request, so that it can be changed too.
    (run-server (lambda (request body) (respond request body)) 'http (list #:socket listener))))

(serve (if (pair? (cdr (command-line))) (string->number (cadr (command-line))) 8080))
