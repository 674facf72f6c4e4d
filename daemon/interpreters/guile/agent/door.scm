;;; What a running program's REPL server is made to load.  Its value starts the agent there as a guest, on a thread of
;;; its own, since a cooperative server evaluates on the program's.  Any Guile 2 can run it as far as a refusal.

(use-modules (ice-9 threads) (rnrs bytevectors) (system vm loader))

;; The collector has 2,048 places for compiled code, and the program needs some of them.
(define most-images 1500)
(define looks 60)
;; Guile leaves it to the collector.
(define load-port (current-load-port))

(define (lispmux-modules)
  (module-submodules (resolve-module '() #f)))

(define (occupied?)
  (let ((boot (resolve-module '(lispmux boot) #f #:ensure #f)))
    (and boot (not (module-ref boot 'left? #f)))))

(define (refuse cause remedy)
  (throw 'lispmux-refusal cause remedy))

(define (enter folder channel cache report)
  ;; The last guest may be on its way out.
  (let look ((count 0))
    (when (occupied?)
      (when (= count looks) (refuse "it is a session of lispmux already" "Use that session, or stop it first"))
      (usleep 50000)
      (look (1+ count))))
  (when (> (length (all-mapped-elf-images)) most-images)
    (refuse "it has no room for more compiled code, which Guile never frees" "Restart the program"))
  ;; Code of the last guest that the program still holds keeps its own modules.
  (hashq-remove! (lispmux-modules) 'lispmux)
  (let ((boot (resolve-module '(lispmux boot) #f)))
    (module-define! boot 'invitation (list channel cache report))
    (catch #t
      (lambda ()
        (save-module-excursion (lambda () (primitive-load (string-append folder "/boot.scm"))))
        (close-port (module-ref boot 'load-port))
        ((module-ref (resolve-interface '(lispmux guest)) 'start-guest)
         channel (lambda () (report "joined " (number->string (getpid))))))
      (lambda error
        (module-define! boot 'left? #t)
        (apply throw error)))))

(define (use-program-ports!)
  "What outlasts the guest prints where the program does, and takes none of its input."
  (define (port-of number)
    (let ((ports (filter output-port? (fdes->ports number))))
      (if (pair? ports) (car ports) (%make-void-port "w"))))
  (set-current-input-port (%make-void-port "r"))
  (set-current-output-port (port-of 1))
  (set-current-error-port (port-of 2))
  (current-warning-port (%make-void-port "w")))

(lambda (file channel cache)
  (define socket (current-output-port))
  (define (report . words)
    ;; Not through the port, which the REPL's thread is using.
    (false-if-exception (send socket (string->utf8 (apply string-append `("lispmux-door " ,@words "\n"))))))
  (close-port load-port)
  (call-with-new-thread
   (lambda ()
     (use-program-ports!)
     (fluid-set! *repl-stack* '())
     (fluid-set! current-reader #f)
     (report "working")
     (catch #t
       (lambda () (enter (dirname file) channel cache report))
       (lambda (key . arguments)
         (if (eq? key 'lispmux-refusal)
             (report "refused " (car arguments) "\t" (cadr arguments))
             (report "refused the agent failed with " (object->string (cons key arguments)) "\tJoin it again"))))))
  *unspecified*)
